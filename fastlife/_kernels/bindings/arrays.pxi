# What all of Python's handles share: NumPy arrays as pointers, workspaces, and callbacks.
#
# Needs: nothing.
# Offers: data_of, doubles, ints, longs, plain, empty, copied, generator_of, Workspace, Callback.

cimport numpy as cnp
from cpython.pycapsule cimport PyCapsule_GetPointer

import numpy as np

cnp.import_array()


cdef void* data_of(object array, int kind) except? NULL:
    """The memory of a contiguous native array of the given type, or null for None."""
    if array is None:
        return NULL
    if not (cnp.PyArray_Check(array) and cnp.PyArray_ISCARRAY_RO(array)
            and cnp.PyArray_EquivTypenums(cnp.PyArray_TYPE(array), kind)):
        raise TypeError("the kernels take contiguous native arrays of the declared type")
    return cnp.PyArray_DATA(array)


cdef inline double* doubles(object array) except? NULL:
    return <double*>data_of(array, cnp.NPY_FLOAT64)


cdef inline int* ints(object array) except? NULL:
    return <int*>data_of(array, cnp.NPY_INT)


cdef inline int64_t* longs(object array) except? NULL:
    return <int64_t*>data_of(array, cnp.NPY_INT64)


cdef inline object plain(object values):
    """Arrays that come over a network may be misaligned."""
    return None if values is None else cnp.PyArray_FROM_OTF(values, cnp.NPY_FLOAT64, cnp.NPY_ARRAY_IN_ARRAY)


cdef object empty(Py_ssize_t first, Py_ssize_t second=-1, Py_ssize_t third=-1):
    cdef cnp.npy_intp shape[3]
    shape[0], shape[1], shape[2] = first, second, third
    return cnp.PyArray_EMPTY(1 + (second >= 0) + (third >= 0), shape, cnp.NPY_FLOAT64, 0)


cdef object copied(const void* source, Py_ssize_t count, int kind=cnp.NPY_FLOAT64):
    cdef cnp.npy_intp size = count
    array = cnp.PyArray_EMPTY(1, &size, kind, 0)
    memcpy(cnp.PyArray_DATA(array), source, count * cnp.PyArray_ITEMSIZE(array))
    return array


cdef inline bitgen_t* generator_of(object bit_generator) except NULL:
    return <bitgen_t*>PyCapsule_GetPointer(bit_generator.capsule, "BitGenerator")


cdef class Workspace:
    """Memory for one thread. A subclass says in `lay_out` what to carve from it."""
    cdef object memory

    cdef void lay_out(self, Arena* arena) noexcept nogil:
        pass

    cdef int allocate(self) except -1:
        cdef Arena arena = Arena(base=NULL, used=0, fence=FENCE)
        self.lay_out(&arena)
        cdef size_t measured = arena.used
        self.memory = empty((measured + ALIGNMENT) // sizeof(double))   # NumPy asks for huge pages where they help
        arena = Arena(base=aligned(cnp.PyArray_DATA(self.memory)), used=0, fence=FENCE)
        self.lay_out(&arena)
        if arena.used != measured:
            raise SystemError(f"a workspace was measured as {measured} bytes, but takes {arena.used}")
        return 0


cdef class Callback:
    """A Python function that a kernel calls. Its exception waits until the kernel has returned."""
    cdef object function, error
    cdef int size       # of its argument, where that is a vector

    cdef int raise_error(self) except -1:
        if self.error is not None:
            raise self.error
        return 0
