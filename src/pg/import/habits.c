/* Recognises polled feeds, fixed receivers and a change of pace. */
#include "postgres.h"

#include "pg/common/call.h"
#include "pg/common/messages.h"
#include "pg/import/habits.h"

/* A pattern must show in more legs than this. */
#define FEW_LEGS 10

/*
 * Polls come at even intervals. So a move that takes this many times as long as the standstill
 * before it is a real trip and not a leap.
 */
#define UNEVEN_POLLS 2

/* If this many legs fit into one step, the ticks miss most of what happens. */
#define LEGS_IN_A_COARSE_STEP 8

static void
note_example(const PnnHabits *habits, char **example, Datum id, const PnnJoint *joint)
{
	int64 start = joint->from->fix.time;

	if (*example == NULL)
		*example = MemoryContextStrdup(
			habits->memory, psprintf("id %s for %s from %s", pnn_text_of(habits->id_type, id),
									 pnn_host->duration_text(joint->to->fix.time - start),
									 pnn_host->time_text(start)));
}

static bool
is_novel(const PnnModel *model, const PnnFix *from, const PnnFix *to)
{
	return model->movement != NULL &&
		   (to->time - from->time < model->clock.step / LEGS_IN_A_COARSE_STEP ||
			pnn_distance(model->space, pnn_point_at(model->space, from->coordinates),
						 pnn_point_at(model->space, to->coordinates)) >
				model->movement->known_length);
}

void
pnn_habits_add(PnnHabits *habits, Datum id, const PnnModel *model, const PnnJoint *joint,
			   bool is_new)
{
	const PnnFix *from = &joint->from->fix;
	const PnnFix *to = &joint->to->fix;
	int64 duration = to->time - from->time;

	if (!joint->follows)
		return;

	/* Positions from a phone mast repeat too, but their stated accuracy tells the model so. */
	bool is_still =
		pnn_squared_distance(from->coordinates, to->coordinates) == 0 && to->error.radius == 0;
	bool is_leap = !is_still && duration / UNEVEN_POLLS < habits->still_duration;

	/* A parked tracker still jitters. Only a fixed receiver repeats exactly the same position. */
	bool is_at_receiver = is_still && habits->still_duration > 0 && duration > joint->max_gap;
	bool is_unlike = is_novel(model, from, to);

	habits->moves += !is_still;
	habits->leaps += is_leap;
	habits->time += (double) duration;
	habits->time_at_receivers += is_at_receiver ? (double) duration : 0;
	habits->seen.legs++;
	habits->seen.novel_legs += is_unlike;
	habits->still_duration = is_still ? duration : 0;
	if (!is_new)
		return;
	habits->new.legs++;
	habits->new.novel_legs += is_unlike;
	if (is_leap)
		note_example(habits, &habits->leap_example, id, joint);
	if (is_at_receiver)
		note_example(habits, &habits->receiver_example, id, joint);
	if (is_unlike)
		note_example(habits, &habits->novel_example, id, joint);
}

void
pnn_habits_end_object(PnnHabits *habits)
{
	habits->still_duration = 0;
}

static bool
is_habit(int64 count, int64 total)
{
	return count > Max(total - count, FEW_LEGS);
}

void
pnn_habits_tell(const PnnHabits *habits, bool guesses_gaps)
{
	if (habits->leap_example != NULL && is_habit(habits->leaps, habits->moves))
		pnn_tell(PNN_MSG_POLLED_FEED,
				 "positions repeat to the last digit and then leap, as in a feed that is polled",
				 psprintf("The objects seem to stand still and then make each move at once, so "
						  "their regions will be too small. An example is %s.",
						  habits->leap_example),
				 "Import the time at which a position was measured, or only the first row of each "
				 "position.");
	if (habits->receiver_example != NULL && guesses_gaps &&
		habits->time_at_receivers > habits->time / 2)
		pnn_tell(
			PNN_MSG_FIXED_RECEIVERS,
			psprintf("%.0f%% of the tracks' time is silences that were taken for standing still",
					 100 * habits->time_at_receivers / habits->time),
			psprintf("The position is the same before and after, as at a fixed receiver, so the "
					 "object counts as present there. An example is %s.",
					 habits->receiver_example),
			"If objects are away while they are silent, import into a new table with a "
			"max_gap.");
}

void
pnn_habits_tell_of_novelty(const PnnHabits *habits, const char *model_name)
{
	if (habits->novel_example != NULL && (is_habit(habits->new.novel_legs, habits->new.legs) ||
										  is_habit(habits->seen.novel_legs, habits->seen.legs)))
		pnn_tell(
			PNN_MSG_MODEL_OUTDATED,
			psprintf("most new legs are unlike those that model \"%s\" was derived from",
					 model_name),
			psprintf("They last far less than its step, or go much farther than its legs did, so "
					 "answers will be coarser than they could be. An example is %s.",
					 habits->novel_example),
			"If the earlier fixes were not typical, call pnn_rederive, with a step if need be.");
}
