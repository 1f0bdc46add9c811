/* Compiles a function once per instruction set; the loader picks. All give the same bits. */
#ifndef PNN_CLONES_H
#define PNN_CLONES_H

#include <stdlib.h>

#if defined(__x86_64__) && defined(__GLIBC__) && !defined(__clang__)
#define PNN_CLONES(...) __attribute__((target_clones(__VA_ARGS__, "default")))
#else
#define PNN_CLONES(...)
#endif

#endif
