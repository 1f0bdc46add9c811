/* The unit of reported speeds, and the notice that speeds or courses are not used. */
#include "postgres.h"

#include "pg/common/messages.h"
#include "pg/import/speeds.h"

/* Returns the unit of the model's reported speeds, or NULL if it has none. */
static const PnnSpeedUnit *
unit_of(const PnnModel *model)
{
	for (const PnnSpeedUnit *unit = pnn_speed_units; model && model->movement && unit->name; unit++)
		if (unit->metres_per_second == model->movement->reports.speed_unit)
			return unit;
	return NULL;
}

double
pnn_given_speed_unit(const PnnColumns *columns, const PnnNamedModel *named)
{
	const PnnSpeedUnit *given = columns->speed_unit;
	const PnnSpeedUnit *known = unit_of(named->model);

	if (given != NULL && known != NULL && given != known)
		pnn_fail(PNN_BAD_ARGUMENT, "Convert them in the query, or import into a new table.",
				 "the speeds are in %s, but those of model \"%s\" are in %s", given->name,
				 named->name, known->name);
	return given != NULL ? given->metres_per_second : 0;
}

void
pnn_tell_of_speeds(const PnnColumns *columns, const PnnNamedModel *named, PnnReport *report)
{
	if (named->model == NULL)
		return;

	const PnnMovement *movement = named->model->movement;
	const PnnSpeedUnit *unit = unit_of(named->model);
	bool ignores_speeds = columns->has_speeds && !(movement && movement->reports.scale > 0);
	bool ignores_courses =
		columns->has_courses && !(movement && pnn_trusts_courses(&movement->reports));

	if (columns->has_speeds && !ignores_speeds && unit != NULL)
		pnn_report_remark(report, psprintf("speeds in %s", unit->name));
	if (ignores_speeds || ignores_courses)
		pnn_tell(PNN_MSG_REPORTS_IGNORED,
				 psprintf("model \"%s\" ignores the %s", named->name,
						  ignores_speeds && ignores_courses ? "speeds and courses"
						  : ignores_speeds					? "speeds"
															: "courses"),
				 movement ? "They are stored, but the fixes that the model learned from had too "
							"few of them, or disagreed with them."
						  : "Only a derived model stores and uses them.",
				 "A course is in degrees clockwise from north. If the values are right, call "
				 "pnn_rederive to learn from them.");
}
