/* The report counts rows. What is lost between the rows is told here, in messages. */
#include "postgres.h"

#include "core/base/capacity.h"
#include "pg/common/call.h"
#include "pg/import/breaks.h"
#include "pg/import/report.h"

/* A night or two in the depot do not make an object mostly absent. */
#define GAPS_OF_A_HABIT 3
#define ABSENT_SHARE_OF_TIME 0.9

/* A few odd legs are no change of pace. */
#define FEW_LEGS 10

void
pnn_breaks_add(PnnBreaks *breaks, Datum id, int64 from, int64 to, PnnLink link)
{
	PnnLinkTally *object = &breaks->object;

	object->intervals++;
	object->time += to - from;
	if (link == PNN_LINK_GAP)
	{
		object->gaps++;
		object->time_in_gaps += to - from;
		object->longest_gap = Max(object->longest_gap, to - from);
	}
	if (breaks->counts[link]++ == 0)
		breaks->examples[link] = MemoryContextStrdup(
			breaks->memory,
			psprintf("id %s for %s from %s", pnn_text_of(breaks->id_type, id),
					 pnn_host->duration_text(to - from), pnn_host->time_text(from)));
}

static bool
is_mostly_absent(const PnnLinkTally *object)
{
	return object->gaps >= GAPS_OF_A_HABIT &&
		   (2 * object->gaps > object->intervals ||
			(double) object->time_in_gaps > ABSENT_SHARE_OF_TIME * (double) object->time);
}

void
pnn_breaks_end_object(PnnBreaks *breaks, Datum id)
{
	const PnnLinkTally *object = &breaks->object;

	breaks->objects++;
	if (is_mostly_absent(object) && breaks->absent_objects++ == 0)
		breaks->absent_example = MemoryContextStrdup(
			breaks->memory,
			psprintf("id %s has %lld gaps of up to %s", pnn_text_of(breaks->id_type, id),
					 (long long) object->gaps, pnn_host->duration_text(object->longest_gap)));
	breaks->object = (PnnLinkTally){0};
}

void
pnn_breaks_tell(const PnnBreaks *breaks, int64 max_gap)
{
	const int64 *counts = breaks->counts;

	if (counts[PNN_LINK_GAP] > 0)
		ereport(NOTICE,
				errmsg("gaps longer than %s: %lld", pnn_host->duration_text(max_gap),
					   (long long) counts[PNN_LINK_GAP]),
				errdetail("An object is absent during a gap, as is %s.",
						  breaks->examples[PNN_LINK_GAP]));
	if (counts[PNN_LINK_JUMP] > 0)
		ereport(NOTICE,
				errmsg("breaks where a track jumps or leaves the map: %lld",
					   (long long) counts[PNN_LINK_JUMP]),
				errdetail("An object is absent during a break, as is %s.",
						  breaks->examples[PNN_LINK_JUMP]));
	if (counts[PNN_LINK_OVERSIZE] > 0)
		ereport(WARNING,
				errmsg("silences within max_gap that are too long for the model: %lld",
					   (long long) counts[PNN_LINK_OVERSIZE]),
				errdetail("Queries refuse a leg of more than %d (tick, state) pairs, so the object "
						  "is absent instead, as is %s.",
						  PNN_MAX_LEG_PAIRS, breaks->examples[PNN_LINK_OVERSIZE]),
				errhint("Import into a new table with a longer step or larger cells."));
	if (counts[PNN_LINK_TOO_FAST] > 0)
		ereport(WARNING,
				errmsg("stored legs that are faster than max_speed: %lld",
					   (long long) counts[PNN_LINK_TOO_FAST]),
				errdetail("They were kept, but count as straight and certain, as for %s.",
						  breaks->examples[PNN_LINK_TOO_FAST]),
				errhint("Call pnn_rederive again with a higher max_speed."));
	if (breaks->absent_objects > 0)
		ereport(
			WARNING,
			errmsg("objects that are mostly absent between their fixes: %lld of %lld",
				   (long long) breaks->absent_objects, (long long) breaks->objects),
			errdetail("Queries do not see an object during a gap, and %s.", breaks->absent_example),
			errhint("If they should count as present, import into a new table and pass a "
					"max_gap longer than their silences."));
}

void
pnn_breaks_tell_of_novelty(const PnnBreaks *breaks, const char *model_name)
{
	if (breaks->counts[PNN_LINK_NOVEL_LEG] > Max(breaks->counts[PNN_LINK_LEG], FEW_LEGS))
		ereport(
			NOTICE,
			errmsg("most new legs are unlike those that model \"%s\" was derived from", model_name),
			errdetail("They are far briefer than its step, or far longer, as for %s. Answers will "
					  "be coarser than they could be.",
					  breaks->examples[PNN_LINK_NOVEL_LEG]),
			errhint(
				"If the first import was not typical, call pnn_rederive, with a step if need be."));
}
