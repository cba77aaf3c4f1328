"""Running a Network. `kernel` is the compiled inner loop; the rest builds it and reads it out."""
