/* Where an object really was at a fix with a stated error, on each path of an ensemble. */
#ifndef PNN_FIX_ERROR_H
#define PNN_FIX_ERROR_H

#include "core/leg/position.h"

/* On path j, the true position is offset from the estimate by rows[a][j] along each axis a. */
typedef struct PnnErrorCloud
{
	PnnPoint axes[2];
	double rows[2][PNN_PATHS];
	double likely_radius;
} PnnErrorCloud;

/* The cloud depends on the position alone, so the two legs that meet there agree. */
extern PnnErrorCloud *pnn_error_cloud(const PnnModel *model, PnnPosition position);

#endif
