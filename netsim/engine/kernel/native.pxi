# Flat arrays and C's arithmetic for the compiled kernel. `native.py` is its uncompiled twin.

import cython
from libc.math cimport INFINITY, NAN, cos, exp, fabs, floor, fmod, isfinite, log, pow, sin, sqrt

ctypedef double[::1] Doubles
ctypedef int[::1] Ints
ctypedef long long[::1] Longs


cdef inline unsigned long long wrap(unsigned long long bits) noexcept:
    return bits


cdef extern from *:
    """
    #ifdef __GNUC__
    #define netsim_prefetch(address) __builtin_prefetch(address)
    #else
    #define netsim_prefetch(address) ((void)0)
    #endif
    """
    void prefetch "netsim_prefetch"(const double *address) noexcept
