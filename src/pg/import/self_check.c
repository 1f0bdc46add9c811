/* Counts how many fixes lie in the 90% region of their forecast. */
#include "postgres.h"

#include "pg/common/messages.h"
#include "pg/import/self_check.h"

/*
 * The first this many legs are all tested. Of the next as many, every second one is tested, then
 * every third, and so on.
 */
#define ALL_TESTED 1000

/* A forecast from fewer fixes than this is not typical of those that questions use. */
#define LEAST_HISTORY 3

/* The user is warned if the share of fixes held is this many standard errors below LEAST_SHARE. */
#define LEAST_SHARE 0.7
#define STANDARD_ERRORS 3

static bool
forecast_holds(const PnnSelfCheck *check, const PnnModel *model, const PnnFix *fix)
{
	PnnPosition positions[PNN_FORECAST_FIXES];
	PnnPosition later = pnn_fix_position(model->space, fix);
	int count = (int) Min(check->length, PNN_FORECAST_FIXES);

	for (int i = 0; i < count; i++)
		positions[i] = pnn_fix_position(
			model->space, &check->recent[(check->length - count + i) % PNN_FORECAST_FIXES]);

	PnnCourse course = pnn_course(model->space, model->movement, positions, count);

	return pnn_forecast_holds(model, &course, &later);
}

void
pnn_self_check_add(PnnSelfCheck *check, const PnnModel *model, const PnnJoint *joint, bool is_new)
{
	if (model->movement == NULL || joint->from->fix.time == joint->to->fix.time)
		return;
	if (!joint->follows)
	{
		check->length = 0;
		return;
	}
	check->recent[check->length++ % PNN_FORECAST_FIXES] = joint->from->fix;
	check->legs += check->length >= LEAST_HISTORY;
	if (check->length < LEAST_HISTORY || check->legs % (1 + check->legs / ALL_TESTED) != 0)
		return;

	bool holds = forecast_holds(check, model, &joint->to->fix);

	check->tested++;
	check->held += holds;
	check->missed_a_new_fix |= is_new && !holds;
}

void
pnn_self_check_tell(const PnnSelfCheck *check, const char *model_name)
{
	double tested = (double) check->tested;
	double error = sqrt(tested * LEAST_SHARE * (1 - LEAST_SHARE));

	if (check->missed_a_new_fix &&
		(double) check->held < LEAST_SHARE * tested - STANDARD_ERRORS * error)
		pnn_tell(
			PNN_MSG_POOR_FIT,
			psprintf("the 90%% regions of model \"%s\" held only %.0f%% of the fixes", model_name,
					 100 * (double) check->held / tested),
			psprintf(
				"Each of " INT64_FORMAT
				" fixes was forecast from those before it. Probabilities will be overconfident.",
				check->tested),
			"Call pnn_rederive to learn from the fixes as they are now, and check the result with "
			"pnn_backtest.");
}
