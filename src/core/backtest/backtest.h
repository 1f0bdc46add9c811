/* Withholds fixes, predicts them with a model that has not seen them, and reports the results. */
#ifndef PNN_BACKTEST_H
#define PNN_BACKTEST_H

#include "core/learn/derive.h"

/* The result for one question and span. The span and the misses are medians. */
typedef struct PnnBacktestRow
{
	bool is_ahead;
	int64_t span;
	int cases;
	double held_50;
	double held_90;
	double miss;
	double line_miss;
} PnnBacktestRow;

typedef void (*PnnBacktestHandler)(void *context, const PnnBacktestRow *row);

/*
 * Runs the tests, and returns the number of rows. The models are derived with the max_speed and the
 * map of `like`. Each row has from 1 to `most_cases` cases.
 */
extern int pnn_backtest_sample(const PnnFixSample *sample, const PnnModel *like, int most_cases,
							   PnnProgress progress, PnnBacktestHandler handler, void *context);

#endif
