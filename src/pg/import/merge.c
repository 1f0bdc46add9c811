/*
 * Feeds each object's new fixes to the matcher, interleaved with its stored fixes from a little
 * before the first new one to a little after the last. The fixes that earlier imports set aside are
 * fed too. The matcher's results go to the cutter.
 */
#include "postgres.h"

#include "utils/datum.h"
#include "utils/lsyscache.h"
#include "utils/memutils.h"

#include "core/leg/feasibility.h"
#include "core/match/input_statistics.h"
#include "core/match/snap.h"
#include "pg/common/call.h"
#include "pg/common/progress.h"
#include "pg/import/breaks.h"
#include "pg/import/cutter.h"
#include "pg/import/habits.h"
#include "pg/import/merge.h"
#include "pg/import/self_check.h"
#include "pg/model/registry.h"

/* A model and the matcher that uses it. */
typedef struct Binding
{
	PnnNamedModel named;
	PnnMatcher *matcher;
} Binding;

typedef struct Merge
{
	MemoryContext memory;
	PnnMergeSettings settings;
	PnnTarget *target;
	PnnReport *report;
	PnnCutter *cutter;
	PnnBreaks breaks;
	PnnHabits habits;
	PnnSelfCheck check;
	int64 kept_fixes;	/* a fix that two pieces share counts once */
	Datum id;			/* the id of the current object */
	PnnRenewal renewal; /* how much of the current object is renewed */
	MemoryContext id_memory;

	Binding usual;
	Binding other; /* for the latest object that had a model of its own */
	MemoryContext other_memory;
	const Binding *binding;	  /* for the current object; NULL between objects */
	NullableDatum waiting_id; /* of an object that has had only recalled fixes so far */

	bool has_piece;
	PnnStoredPiece piece;
	int next_fix; /* the index of that piece's next fix */
	int next_aside;
	PnnFix trailing[PNN_MOST_ASIDE]; /* set aside after the previous piece ended */
	int trailing_count, next_trailing;
	int64 fed_time;	  /* the time of the last fix fed from the table */
	int64 next_start; /* no stored piece may start earlier */
	int64 last_time;  /* the time of the latest new fix */
	bool has_kept;
	bool in_stored_leg;
	PnnObservation kept; /* the current object's last kept fix */
} Merge;

static PnnOutcome
outcome_of(PnnVerdict verdict, PnnPoint point)
{
	switch (verdict)
	{
		case PNN_OPENS:
		case PNN_FOLLOWS:
			return PNN_ROW_STORED;
		case PNN_KNOWN:
			return PNN_ROW_ALREADY_STORED;
		case PNN_REPEATED:
			return PNN_ROW_REPEATED;
		case PNN_CROWDED:
			return PNN_ROW_SAME_STEP;
		default:
			if (pnn_is_zero_zero(point))
				return PNN_ROW_PLACEHOLDER;
			return verdict == PNN_OFF_MAP ? PNN_ROW_OFF_MAP : PNN_ROW_JUMP;
	}
}

static bool
renews_all(const Merge *merge)
{
	return merge->renewal == PNN_RENEWS_ALL;
}

/* Returns the longest silence that is a leg whatever the fixes around it. */
static int64
sure_gap(const Merge *merge)
{
	const PnnModel *model = merge->usual.named.model;
	int64 max_gap = merge->settings.rules.max_gap;

	return max_gap == 0 && model != NULL && model->movement ? model->movement->usual_gap : max_gap;
}

/* Returns whether a leg joins this fix to the one kept before. */
static bool
join(Merge *merge, const PnnObservation *observation, bool follows)
{
	const PnnModel *model = merge->binding->named.model;
	PnnJoint joint = {&merge->kept, observation, follows, merge->in_stored_leg, sure_gap(merge)};
	bool is_new = !merge->kept.stored || !observation->stored || (renews_all(merge) && follows);

	if (is_new)
	{
		PnnLink link = pnn_link(model, &joint);

		pnn_breaks_add(&merge->breaks, merge->id, merge->kept.fix.time, observation->fix.time,
					   link);
		joint.follows = pnn_link_is_leg(link);
	}
	pnn_habits_add(&merge->habits, merge->id, model, &joint, is_new);
	pnn_self_check_add(&merge->check, model, &joint, is_new);
	return joint.follows;
}

static void
keep(Merge *merge, const PnnObservation *observation, bool follows)
{
	pnn_cutter_keep(merge->cutter, observation,
					merge->has_kept && join(merge, observation, follows));
	if (observation->stored)
		merge->in_stored_leg = observation->leads_on;
	merge->kept_fixes += !(merge->has_kept && merge->kept.fix.time == observation->fix.time);
	merge->has_kept = true;
	merge->kept = *observation;
}

/* Reports a fix whose verdict has changed since an earlier import. */
static void
report_revision(Merge *merge, const PnnFix *fix, PnnVerdict verdict)
{
	PnnInputRow row = {.id = {merge->id, false},
					   .has_time = true,
					   .has_point = true,
					   .time = fix->time,
					   .srid = merge->binding->named.model->header.srid,
					   .point = fix->coordinates,
					   .radius = fix->error.radius};

	pnn_report_revise(merge->report, &row, outcome_of(verdict, fix->coordinates));
}

/* Receives the matcher's verdict on a fix. If the fix is new, its tag points to its input row. */
static void
take_verdict(void *context, const PnnObservation *observation, PnnVerdict verdict)
{
	Merge *merge = context;
	PnnInputRow *row = observation->tag;
	bool is_kept = verdict == PNN_OPENS || verdict == PNN_FOLLOWS;

	if (is_kept)
		keep(merge, observation, verdict == PNN_FOLLOWS);
	else if (observation->is_aside)
		pnn_cutter_set_aside(merge->cutter, observation);
	if (merge->report != NULL && (is_kept ? observation->was_aside : observation->stored))
		report_revision(merge, &observation->fix, verdict);
	if (row != NULL)
		pnn_report_count(merge->report, row, outcome_of(verdict, row->point));
	pnn_free(row);
}

static Binding
bind_model(Merge *merge, PnnNamedModel named)
{
	return (Binding){named,
					 pnn_matcher_create(named.model, merge->settings.rules, take_verdict, merge)};
}

static bool
uses_model(const PnnTrajectory *trajectory, const Binding *binding)
{
	return binding->matcher != NULL &&
		   memcmp(trajectory->header->model_hash, binding->named.hash, PNN_HASH_BYTES) == 0;
}

/* The rows of a model that has matured may still name an earlier version of it. */
static bool
is_superseded(const PnnTrajectory *trajectory, const PnnNamedModel *named)
{
	return trajectory->timed && trajectory->timed->is_revisable &&
		   pnn_is_of_family(trajectory, named);
}

static const Binding *
choose_binding(Merge *merge)
{
	const PnnTrajectory *stored = &merge->piece.trajectory;

	if (merge->settings.model_was_named || !merge->has_piece || uses_model(stored, &merge->usual) ||
		merge->renewal != PNN_RENEWS_NONE || is_superseded(stored, &merge->usual.named))
		return &merge->usual;
	if (!uses_model(stored, &merge->other))
	{
		MemoryContextReset(merge->other_memory);

		MemoryContext caller = MemoryContextSwitchTo(merge->other_memory);

		merge->other = bind_model(merge, pnn_model_of(stored));
		MemoryContextSwitchTo(caller);
	}
	return &merge->other;
}

bool
pnn_is_of_family(const PnnTrajectory *piece, const PnnNamedModel *named)
{
	return piece->timed && named->model->movement &&
		   piece->header->srid == named->model->header.srid &&
		   piece->header->name_length == strlen(named->name) &&
		   memcmp(piece->model_name, named->name, piece->header->name_length) == 0;
}

void
pnn_check_model_suits(const PnnNamedModel *named, const PnnTarget *target,
					  const PnnTrajectory *stored)
{
	const PnnModel *model = named->model;
	const char *hint = "Import into a new table, or convert the stored rows with pnn_rebind.";

	if (stored->header->srid != model->header.srid || stored->space != model->space)
		pnn_fail(PNN_BAD_ARGUMENT, hint,
				 "model \"%s\" is in %dD with SRID %d, but %s holds tracks in %dD with SRID %d",
				 named->name, pnn_coordinate_count(model->space), model->header.srid,
				 target->name->quoted, pnn_coordinate_count(stored->space), stored->header->srid);
	if (!pnn_clocks_agree(stored->header->clock, model->clock))
		pnn_fail(PNN_BAD_ARGUMENT, hint,
				 "model \"%s\" (step %s) ticks at other times than the tracks in %s (step %s)",
				 named->name, pnn_host->duration_text(model->clock.step), target->name->quoted,
				 pnn_host->duration_text(stored->header->clock.step));
}

static void
load_piece(Merge *merge)
{
	const PnnTrajectory *stored = &merge->piece.trajectory;

	merge->next_fix = merge->next_aside = 0;
	merge->has_piece = pnn_target_next_piece(merge->target, &merge->piece);
	if (!merge->has_piece)
		return;
	if (!renews_all(merge))
		pnn_check_model_suits(&merge->usual.named, merge->target, stored);
	if (pnn_first_time(stored) < merge->next_start)
		pnn_fail(PNN_BAD_DATA, "Delete one of them.", "stored pieces of id %s overlap at %s",
				 pnn_text_of(merge->target->id.type, merge->id),
				 pnn_host->time_text(stored->times[0]));
	merge->next_start = pnn_last_time(stored);
}

/*
 * Returns a stored fix's state under our model. Returns PNN_NO_STATE if our model is derived, or if
 * the piece has another model and ours lacks that state.
 */
static PnnState
stored_state(const Merge *merge, int fix)
{
	const PnnTrajectory *stored = &merge->piece.trajectory;
	const PnnModel *model = merge->binding->named.model;

	if (model->movement)
		return PNN_NO_STATE;
	if (uses_model(stored, merge->binding))
		return pnn_trajectory_state(stored, model, fix);
	return pnn_snap_to_id(model,
						  pnn_point_at(model->space, pnn_trajectory_coordinates(stored, fix)),
						  stored->state_ids[fix]);
}

/*
 * Returns whether our model can continue the stored piece unchanged, as a fitted version of the
 * piece's own model can.
 */
static bool
piece_is_continuable(const Merge *merge)
{
	const PnnTrajectory *stored = &merge->piece.trajectory;
	bool is_derived = merge->binding->named.model->movement != NULL;
	PnnState previous = PNN_NO_STATE;

	if (uses_model(stored, merge->binding) || renews_all(merge))
		return true;
	if (is_derived || stored->timed)
		return is_derived && stored->timed;
	for (int fix = 0; fix < stored->fix_count; fix++)
	{
		PnnState state = stored_state(merge, fix);
		int64 start = pnn_trajectory_tick(stored, Max(fix - 1, 0));
		PnnLegEnds leg = {previous, state, start, (int) (pnn_trajectory_tick(stored, fix) - start)};

		if (state == PNN_NO_STATE || (fix > 0 && !pnn_leg_exists(merge->binding->named.model, leg)))
			return false;
		previous = state;
	}
	return true;
}

/*
 * Fails if a new fix at this time is near enough for a leg to join it to a piece that cannot be
 * continued.
 */
static void
check_piece_is_far(const Merge *merge, int64 time)
{
	const PnnTrajectory *stored = &merge->piece.trajectory;
	int64 margin = sure_gap(merge) + 2 * stored->header->clock.step;

	if (time >= stored->times[0] - margin && time <= stored->times[stored->fix_count - 1] + margin)
		pnn_fail(
			PNN_BAD_ARGUMENT, "Convert the stored rows with pnn_rebind first.",
			"the fix of id %s at %s continues a track of model \"%.*s\", whose states or moves "
			"differ from those of model \"%s\"",
			pnn_text_of(merge->target->id.type, merge->id), pnn_host->time_text(time),
			(int) stored->header->name_length, stored->model_name, merge->binding->named.name);
}

static bool
piece_is_begun(const Merge *merge)
{
	return merge->next_fix > 0 || merge->next_aside > 0;
}

/*
 * Feeds a fix that was set aside. It is dropped if the user has since inserted a piece that goes
 * past its time.
 */
static void
feed_aside(Merge *merge, PnnFix fix)
{
	PnnMatcher *matcher = merge->binding->matcher;

	if (fix.time < merge->fed_time)
		return;
	merge->fed_time = fix.time;
	matcher->add(matcher, &(PnnObservation){.fix = fix,
											.is_revised = merge->renewal != PNN_RENEWS_NONE,
											.was_aside = true});
}

static void
feed_fix(Merge *merge)
{
	const PnnTrajectory *stored = &merge->piece.trajectory;
	int fix = merge->next_fix++;
	PnnObservation observation = {.fix = pnn_trajectory_fix(stored, fix),
								  .stored = true,
								  .leads_on = merge->next_fix < stored->fix_count,
								  .neighbours = pnn_trajectory_neighbours(stored, fix, fix),
								  .is_revised = renews_all(merge),
								  .is_firm = !(stored->timed && stored->timed->is_revisable)};

	observation.is_revised |=
		merge->renewal == PNN_RENEWS_ENDS && observation.neighbours.sequel <= PNN_NO_SEQUEL;
	observation.fix.state = stored_state(merge, fix);
	merge->fed_time = observation.fix.time;
	merge->binding->matcher->add(merge->binding->matcher, &observation);
	if (observation.leads_on)
		return;
	merge->trailing_count = merge->next_trailing = 0;
	while (merge->next_aside < pnn_aside_count(stored))
		merge->trailing[merge->trailing_count++] = pnn_aside_fix(stored, merge->next_aside++);
	load_piece(merge);
}

/* The next functions return the largest possible time if there is no such fix. */
static int64
next_fix_time(const Merge *merge)
{
	return merge->has_piece ? merge->piece.trajectory.times[merge->next_fix] : PG_INT64_MAX;
}

static int64
next_aside_time(const Merge *merge)
{
	const PnnTrajectory *stored = &merge->piece.trajectory;

	return merge->has_piece && merge->next_aside < pnn_aside_count(stored)
			   ? stored->aside[merge->next_aside].time
			   : PG_INT64_MAX;
}

static int64
next_trailing_time(const Merge *merge)
{
	return merge->next_trailing < merge->trailing_count ? merge->trailing[merge->next_trailing].time
														: PG_INT64_MAX;
}

static int64
next_stored_time(const Merge *merge)
{
	return Min(next_fix_time(merge), Min(next_aside_time(merge), next_trailing_time(merge)));
}

/* Feeds the next fix that the table holds, which comes before the new one at `coming_time`. */
static void
feed_stored(Merge *merge, int64 coming_time)
{
	if (next_trailing_time(merge) < Min(next_fix_time(merge), next_aside_time(merge)))
	{
		feed_aside(merge, merge->trailing[merge->next_trailing++]);
		return;
	}
	if (!piece_is_begun(merge))
	{
		if (!piece_is_continuable(merge))
		{
			check_piece_is_far(merge, merge->last_time);
			check_piece_is_far(merge, coming_time);
			load_piece(merge);
			return;
		}
		pnn_cutter_expect(merge->cutter, &merge->piece);
	}
	if (next_aside_time(merge) < next_fix_time(merge))
		feed_aside(merge, pnn_aside_fix(&merge->piece.trajectory, merge->next_aside++));
	else
		feed_fix(merge);
}

/* Returns how many stored fixes after the new ones can affect the result. */
static int
context_fixes(const PnnModel *model)
{
	return model && model->movement ? PNN_CONTEXT_FIXES : 1;
}

static void
end_object(Merge *merge)
{
	int wanted = context_fixes(merge->binding->named.model);

	while (merge->has_piece &&
		   (merge->renewal != PNN_RENEWS_NONE || piece_is_begun(merge) || wanted > 0))
	{
		int64 before = merge->fed_time;
		bool is_fix = next_fix_time(merge) == next_stored_time(merge);

		/* Consecutive pieces share a fix, which is fed twice but must count only once. */
		feed_stored(merge, merge->last_time);
		wanted -= is_fix && merge->fed_time != before;
	}
	while (next_trailing_time(merge) < next_fix_time(merge))
		feed_aside(merge, merge->trailing[merge->next_trailing++]);
	pnn_target_end_scan(merge->target);
	merge->binding->matcher->finish(merge->binding->matcher);
	pnn_cutter_end(merge->cutter);
	pnn_habits_end_object(&merge->habits);
	merge->check.length = 0;
	pnn_breaks_end_object(&merge->breaks, merge->id);
	merge->has_kept = merge->in_stored_leg = false;
	merge->trailing_count = merge->next_trailing = 0;
	merge->binding = NULL;
}

/*
 * Uses the id as it is stored. The ids 1.0 and 1 are equal, but queries tell objects apart by the
 * text of their ids.
 */
static void
adopt_stored_id(Merge *merge)
{
	int16 length;
	bool by_value;

	get_typlenbyval(merge->target->id.type, &length, &by_value);
	MemoryContextReset(merge->id_memory);

	MemoryContext caller = MemoryContextSwitchTo(merge->id_memory);

	merge->id = datumCopy(merge->piece.id, by_value, length);
	MemoryContextSwitchTo(caller);
}

static void
begin_object(Merge *merge, Datum id, int64 time)
{
	const PnnModel *model = merge->usual.named.model;

	merge->id = id;
	merge->last_time = time;
	merge->next_start = merge->fed_time = PG_INT64_MIN;
	pnn_target_begin_scan(merge->target, id,
						  merge->renewal != PNN_RENEWS_NONE ? DT_NOBEGIN : time - model->clock.step,
						  sure_gap(merge));
	load_piece(merge);
	if (merge->has_piece)
		adopt_stored_id(merge);
	merge->binding = choose_binding(merge);
	pnn_cutter_begin(merge->cutter, merge->id, &merge->binding->named);
}

/*
 * Ends the input's current object. If it had no new rows, it is begun here so that it can be
 * renewed.
 */
static void
end_input_object(Merge *merge)
{
	if (merge->binding == NULL && !merge->waiting_id.isnull)
		begin_object(merge, merge->waiting_id.value, PNN_MAX_TIME);
	if (merge->binding != NULL)
		end_object(merge);
}

static void
take_fix(void *context, const PnnInputFix *fix)
{
	Merge *merge = context;
	int64 time = fix->row.time;

	if (fix->outcome != PNN_ROW_STORED)
	{
		pnn_report_count(merge->report, &fix->row, fix->outcome);
		return;
	}
	if (fix->starts_object)
	{
		end_input_object(merge);
		merge->waiting_id = fix->row.id;
		if (merge->settings.renewal == PNN_RENEWS_RECALLED)
			merge->renewal = fix->is_recalled ? PNN_RENEWS_ALL : PNN_RENEWS_NONE;
	}
	if (fix->is_recalled)
		return;
	if (merge->binding == NULL)
		begin_object(merge, fix->row.id.value, time);

	PnnMatcher *matcher = merge->binding->matcher;
	PnnTrajectoryHeader frame = pnn_model_frame(merge->binding->named.model);
	PnnInputRow *row = MemoryContextAlloc(merge->memory, sizeof(PnnInputRow));
	PnnFixError error = {frame.is_timed ? fix->row.radius : 0};

	while (next_stored_time(merge) != PG_INT64_MAX &&
		   pnn_own_time(&frame, next_stored_time(merge)) <= pnn_own_time(&frame, time))
		feed_stored(merge, time);
	*row = fix->row;
	merge->last_time = time;
	matcher->add(matcher,
				 &(PnnObservation){.fix = {time, fix->coordinates, PNN_NO_STATE, error,
										   frame.is_timed ? fix->row.reported : (PnnReported){0}},
								   .tag = row});
}

static Merge *
create_merge(PnnTarget *target, PnnMergeSettings settings)
{
	Merge *merge = palloc(sizeof(Merge));

	*merge = (Merge){.memory = CurrentMemoryContext,
					 .settings = settings,
					 .target = target,
					 .renewal = settings.renewal,
					 .waiting_id.isnull = true,
					 .cutter = pnn_cutter_create(target, settings.makes_firm),
					 .habits = {CurrentMemoryContext, target->id.type},
					 .breaks = {CurrentMemoryContext, target->id.type}};
	merge->id_memory =
		AllocSetContextCreate(merge->memory, "pnn object's id", ALLOCSET_SMALL_SIZES);
	merge->other_memory =
		AllocSetContextCreate(merge->memory, "pnn object's model", ALLOCSET_DEFAULT_SIZES);
	if (settings.model.model != NULL)
		merge->usual = bind_model(merge, settings.model);
	return merge;
}

void
pnn_merge(PnnInput *input, PnnTarget *target, PnnReport *report, PnnMergeSettings settings)
{
	Merge *merge = create_merge(target, settings);

	merge->report = report;
	pnn_input_replay(input, "matching rows", take_fix, merge);
	end_input_object(merge);
	pnn_breaks_tell(&merge->breaks, sure_gap(merge));
	pnn_habits_tell(&merge->habits, settings.rules.max_gap == 0);
	pnn_self_check_tell(&merge->check, settings.model.name);
	if (target->last_piece != NULL && settings.renewal < PNN_RENEWS_ENDS)
		pnn_habits_tell_of_novelty(&merge->habits, settings.model.name);
}

int64
pnn_merge_anew(PnnTarget *target, PnnNamedModel named)
{
	Merge *merge = create_merge(target, (PnnMergeSettings){named, true, .rules.keeps_stored = true,
														   .renewal = PNN_RENEWS_ALL});
	PnnRows *ids = pnn_rows_open(
		psprintf("SELECT DISTINCT id FROM %s WHERE " PNN_HAS_ID_SQL, target->name->quoted),
		"target");

	while (pnn_rows_next(ids))
	{
		MemoryContext object = pnn_begin_work();
		bool is_null;

		begin_object(merge, pnn_rows_value(ids, 1, &is_null), 0);
		end_object(merge);
		pnn_end_work(object);
		pnn_progress("moving fixes", merge->kept_fixes, 0);
	}
	pnn_rows_close(ids);
	pnn_breaks_tell(&merge->breaks, 0);
	return merge->kept_fixes;
}
