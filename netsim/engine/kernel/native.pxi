# Flat arrays and C's arithmetic for the compiled kernel. `native.py` is its uncompiled twin.

import cython
from libc.math cimport INFINITY, NAN, cos, exp, fabs, floor, fmod, isfinite, log, pow, sin, sqrt

ctypedef double[::1] Doubles
ctypedef int[::1] Ints
ctypedef long long[::1] Longs


cdef inline unsigned long long wrap(unsigned long long bits) noexcept:
    return bits
