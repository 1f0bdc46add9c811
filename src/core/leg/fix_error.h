/* Where an object really was at a fix with a stated error, on each path of an ensemble. */
#ifndef PNN_FIX_ERROR_H
#define PNN_FIX_ERROR_H

#include "core/model/model.h"

/* What is known of where an object really was at a fix. */
typedef struct PnnPosition
{
	int64_t time;
	PnnPoint point;
	double deviation; /* per axis; 0 for an ordinary fix */
	double memory;	  /* for how many seconds its error resembles its neighbours' */
} PnnPosition;

/* On path j, it was rows[a][j] from the position's point along each axis a. */
typedef struct PnnErrorCloud
{
	PnnPoint axes[2];
	double rows[2][PNN_PATHS];
	double likely_radius;
} PnnErrorCloud;

/* It depends on the position alone, so the two legs that meet there agree. */
extern PnnErrorCloud *pnn_error_cloud(const PnnModel *model, PnnPosition position);

#endif
