/* What both matchers weigh against losing a fix, which costs 1. */
#ifndef PNN_MATCH_COSTS_H
#define PNN_MATCH_COSTS_H

/* Three fixes that agree with each other outweigh a jump. */
#define PNN_JUMP_COST 2.25

/* Of two ways that keep as many fixes, the calmer one wins. */
#define PNN_HASTE_COST 0.1

/* A stored leg is broken only when nothing else is possible. */
#define PNN_STORED_BREAK_COST 1e6

#endif
