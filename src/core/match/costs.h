/* The costs that both matchers use. Their unit is the cost of dropping one fix. */
#ifndef PNN_MATCH_COSTS_H
#define PNN_MATCH_COSTS_H

/* A jump costs a little less than three fixes, so three that agree with each other are kept. */
#define PNN_JUMP_COST 2.25

/*
 * This small cost of speed breaks ties: of two tracks that keep as many fixes, the slower one wins.
 */
#define PNN_HASTE_COST 0.1

/* A stored leg is broken only when nothing else is possible. */
#define PNN_STORED_BREAK_COST 1e6

#endif
