"""From a model's text to its Network: decode, read statements, expand loops, lower, check."""
