/* These are pnn's limits. docs/reference.md lists them for users. */
#ifndef PNN_CAPACITY_H
#define PNN_CAPACITY_H

#define PNN_MAX_STATES 20000000		  /* listed one by one */
#define PNN_MAX_CELLS 2000000000	  /* of a grid, listed or not */
#define PNN_MAX_MOVES 35000000		  /* listed transitions, over all matrices */
#define PNN_MAX_MODEL_BYTES 500000000 /* so that its text still fits one value */
#define PNN_MAX_STENCIL_RADIUS 64	  /* cells crossed in one tick */
#define PNN_MAX_FIXES 5000000		  /* in one trajectory value */
#define PNN_MAX_MAP_VERTICES 10000000 /* of the roads that a derived model knows */
#define PNN_MAX_LEG_TICKS 1000000
#define PNN_MAX_LEG_PAIRS 50000000 /* (tick, state) pairs in one leg */
#define PNN_MAX_WINDOW_TICKS 1000000
#define PNN_MAX_SAMPLES 100000000
#define PNN_MAX_COORDINATE 1e15
#define PNN_MAX_NAME_BYTES 255
#define PNN_PATHS 256 /* per leg of a derived model; stored formats depend on it */

#endif
