/* The pnn.* settings. */
#ifndef PNN_PG_SETTINGS_H
#define PNN_PG_SETTINGS_H

extern double pnn_exact_budget;
extern int pnn_max_results;
extern int pnn_max_pairs;

extern int pnn_model_cache_kb;

#endif
