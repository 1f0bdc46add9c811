/* Notices that say how far a long call is. */
#include "postgres.h"

#include "utils/timestamp.h"

#include "pg/common/messages.h"
#include "pg/common/progress.h"

#define PROGRESS_INTERVAL_MS 10000

static TimestampTz last_progress;

void
pnn_progress_begin(void)
{
	last_progress = GetCurrentTimestamp();
}

bool
pnn_progress_is_due(void)
{
	TimestampTz now = GetCurrentTimestamp();

	if (!TimestampDifferenceExceeds(last_progress, now, PROGRESS_INTERVAL_MS))
		return false;
	last_progress = now;
	return true;
}

void
pnn_progress(const char *activity, int64 done, int64 total)
{
	if (!pnn_progress_is_due())
		return;
	if (total > 0)
		pnn_tell(PNN_MSG_PROGRESS,
				 psprintf("%s: %lld of %lld", activity, (long long) done, (long long) total), NULL,
				 NULL);
	else
		pnn_tell(PNN_MSG_PROGRESS, psprintf("%s: %lld so far", activity, (long long) done), NULL,
				 NULL);
}

void
pnn_progress_of_learning(int done, int total)
{
	pnn_progress("learning the model, rounds", done, total);
}
