/* An import's report counts only rows, so the time lost between rows is told in messages. */
#include "postgres.h"

#include "core/base/capacity.h"
#include "pg/common/call.h"
#include "pg/common/messages.h"
#include "pg/import/breaks.h"
#include "pg/import/report.h"

/*
 * An object needs this many gaps to count as mostly absent. A night or two in a depot are too few.
 */
#define GAPS_OF_A_HABIT 3
#define ABSENT_SHARE_OF_TIME 0.9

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
		pnn_tell(PNN_MSG_GAPS,
				 psprintf("gaps longer than %s: %lld", pnn_host->duration_text(max_gap),
						  (long long) counts[PNN_LINK_GAP]),
				 psprintf("An object is absent during a gap. An example is %s.",
						  breaks->examples[PNN_LINK_GAP]),
				 NULL);
	if (counts[PNN_LINK_JUMP] > 0)
		pnn_tell(PNN_MSG_BREAKS,
				 psprintf("breaks where a track jumps or leaves the map: %lld",
						  (long long) counts[PNN_LINK_JUMP]),
				 psprintf("An object is absent during a break. An example is %s.",
						  breaks->examples[PNN_LINK_JUMP]),
				 NULL);
	if (counts[PNN_LINK_OVERSIZE] > 0)
		pnn_tell(PNN_MSG_LEGS_TOO_LONG,
				 psprintf("silences within max_gap that are too long for the model: %lld",
						  (long long) counts[PNN_LINK_OVERSIZE]),
				 psprintf("Queries refuse a leg of more than %d (tick, state) pairs, so the object "
						  "is absent instead. An example is %s.",
						  PNN_MAX_LEG_PAIRS, breaks->examples[PNN_LINK_OVERSIZE]),
				 "Import into a new table with a longer step or larger cells.");
	if (counts[PNN_LINK_TOO_FAST] > 0)
		pnn_tell(PNN_MSG_LEGS_TOO_FAST,
				 psprintf("stored legs that are faster than max_speed: %lld",
						  (long long) counts[PNN_LINK_TOO_FAST]),
				 psprintf("They were kept, but count as straight and certain. An example is %s.",
						  breaks->examples[PNN_LINK_TOO_FAST]),
				 "Call pnn_rederive again with a higher max_speed.");
	if (breaks->absent_objects > 0)
		pnn_tell(PNN_MSG_MOSTLY_ABSENT,
				 psprintf("objects that are mostly absent between their fixes: %lld of %lld",
						  (long long) breaks->absent_objects, (long long) breaks->objects),
				 psprintf("Queries do not see an object during a gap. For example, %s.",
						  breaks->absent_example),
				 "If they should count as present, import into a new table and pass a "
				 "max_gap longer than their silences.");
}
