/*
 * Feeds the matcher each object's new fixes, interleaved with the stored ones
 * from a little before the first of them to a little after the last. Stored
 * fixes are never dropped or moved; the new ones have to fit in.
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
#include "pg/import/merge.h"
#include "pg/model/registry.h"

/* A model and the matcher that follows it. */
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
	PnnCutter cutter;
	PnnBreaks breaks;
	bool revises_all;
	int64 stored_fixes; /* that were kept, each counted once */
	MemoryContext id_memory;

	Binding usual;
	Binding other; /* the last that an object brought along */
	MemoryContext other_memory;
	const Binding *binding; /* the current object's; NULL before the first */

	bool has_piece;
	PnnStoredPiece piece;
	int next_fix;	  /* of that piece */
	int64 next_start; /* no stored piece may start earlier */
	int64 last_time;  /* of a new fix */
	bool has_kept;
	PnnObservation kept; /* the current object's last */
} Merge;

static PnnOutcome
outcome_of(PnnVerdict verdict, const PnnInputRow *row)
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
			if (pnn_is_zero_zero(row->point))
				return PNN_ROW_PLACEHOLDER;
			return verdict == PNN_OFF_MAP ? PNN_ROW_OFF_MAP : PNN_ROW_JUMP;
	}
}

/* A silence up to this long is a leg in any case. */
static int64
sure_gap(const Merge *merge)
{
	const PnnModel *model = merge->usual.named.model;
	int64 max_gap = merge->settings.rules.max_gap;

	return max_gap == 0 && model != NULL && model->movement ? model->movement->usual_gap : max_gap;
}

static void
keep(Merge *merge, const PnnObservation *observation, bool follows)
{
	bool is_new = !merge->kept.stored || !observation->stored || (merge->revises_all && follows);

	if (merge->has_kept && is_new)
	{
		PnnLink link = pnn_link(merge->binding->named.model,
								&(PnnJoint){&merge->kept, observation, follows,
											merge->cutter.in_stored_leg, sure_gap(merge)});

		pnn_breaks_add(&merge->breaks, merge->cutter.id, merge->kept.fix.time,
					   observation->fix.time, link);
		follows = pnn_link_is_leg(link);
	}
	pnn_cutter_add(&merge->cutter, observation, follows,
				   observation->stored ? observation->tag : NULL);
	merge->stored_fixes +=
		observation->stored && !(merge->has_kept && merge->kept.fix.time == observation->fix.time);
	merge->has_kept = true;
	merge->kept = *observation;
}

/* A new fix is tagged with its row, and the first fix of a stored piece with its address. */
static void
take_verdict(void *context, const PnnObservation *observation, PnnVerdict verdict)
{
	Merge *merge = context;

	if (verdict == PNN_OPENS || verdict == PNN_FOLLOWS)
		keep(merge, observation, verdict == PNN_FOLLOWS);
	if (!observation->stored)
		pnn_report_count(merge->report, observation->tag, outcome_of(verdict, observation->tag));
	pnn_free(observation->tag);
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

static const Binding *
choose_binding(Merge *merge)
{
	const PnnTrajectory *stored = &merge->piece.trajectory;

	if (merge->settings.model_was_named || !merge->has_piece || uses_model(stored, &merge->usual))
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

	merge->next_fix = 0;
	merge->has_piece = pnn_target_next_piece(merge->target, &merge->piece);
	if (!merge->has_piece)
		return;
	if (!merge->revises_all)
		pnn_check_model_suits(&merge->usual.named, merge->target, stored);
	if (pnn_first_time(stored) < merge->next_start)
		pnn_fail(PNN_BAD_DATA, "Delete one of them.", "stored pieces of id %s overlap at %s",
				 pnn_text_of(merge->target->id.type, merge->cutter.id),
				 pnn_host->time_text(stored->times[0]));
	merge->next_start = pnn_last_time(stored);
}

/* PNN_NO_STATE if the piece has another model, and ours lacks that state. */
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

/* Whether our model can carry the piece on as it is, as a fitted one can. */
static bool
piece_is_continuable(const Merge *merge)
{
	const PnnTrajectory *stored = &merge->piece.trajectory;
	bool is_derived = merge->binding->named.model->movement != NULL;
	PnnState previous = PNN_NO_STATE;

	if (uses_model(stored, merge->binding) || merge->revises_all)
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

/* A piece that cannot be continued may be passed over if no leg could touch it. */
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
			pnn_text_of(merge->target->id.type, merge->cutter.id), pnn_host->time_text(time),
			(int) stored->header->name_length, stored->model_name, merge->binding->named.name);
}

/* Feeds the next stored fix, which comes before the new one at `coming_time`. */
static void
feed_stored(Merge *merge, int64 coming_time)
{
	const PnnTrajectory *stored = &merge->piece.trajectory;
	int fix = merge->next_fix++;

	if (fix == 0 && !piece_is_continuable(merge))
	{
		check_piece_is_far(merge, merge->last_time);
		check_piece_is_far(merge, coming_time);
		load_piece(merge);
		return;
	}

	PnnObservation observation = {
		.fix = pnn_trajectory_fix(stored, fix),
		.stored = true,
		.leads_on = merge->next_fix < stored->fix_count,
		.tag =
			fix == 0 ? pnn_alloc_beside(merge->binding->matcher, 1, sizeof(PnnRowAddress)) : NULL,
		.neighbours = pnn_trajectory_neighbours(stored, fix, fix),
		.is_revised = merge->revises_all};

	observation.fix.state = stored_state(merge, fix);
	if (fix == 0)
		*(PnnRowAddress *) observation.tag = merge->piece.address;
	merge->binding->matcher->add(merge->binding->matcher, &observation);
	if (!observation.leads_on)
		load_piece(merge);
}

/* How many stored fixes after the new ones have a say. */
static int
context_fixes(const PnnModel *model)
{
	return model && model->movement ? PNN_CONTEXT_FIXES : 1;
}

static void
end_object(Merge *merge)
{
	if (merge->binding == NULL)
		return;

	/* Pieces share their end fixes, which are fed twice. */
	for (int64 fed = 0; merge->has_piece && (merge->revises_all || merge->next_fix > 0 ||
											 fed < context_fixes(merge->binding->named.model));)
	{
		feed_stored(merge, merge->last_time);
		fed += merge->next_fix != 1;
	}
	pnn_target_end_scan(merge->target);
	merge->binding->matcher->finish(merge->binding->matcher);
	pnn_cutter_break(&merge->cutter);
	pnn_breaks_end_object(&merge->breaks, merge->cutter.id);
	merge->has_kept = false;
}

/* 1.0 equals 1, but queries tell objects apart by their ids' text. */
static void
adopt_stored_id(Merge *merge)
{
	int16 length;
	bool by_value;

	get_typlenbyval(merge->target->id.type, &length, &by_value);
	MemoryContextReset(merge->id_memory);

	MemoryContext caller = MemoryContextSwitchTo(merge->id_memory);

	merge->cutter.id = datumCopy(merge->piece.id, by_value, length);
	MemoryContextSwitchTo(caller);
}

static void
begin_object(Merge *merge, Datum id, int64 time)
{
	const PnnModel *model = merge->usual.named.model;

	merge->cutter.id = id;
	merge->last_time = time;
	merge->next_start = PG_INT64_MIN;
	pnn_target_begin_scan(merge->target, id,
						  merge->revises_all ? DT_NOBEGIN : time - model->clock.step);
	load_piece(merge);
	if (merge->has_piece)
		adopt_stored_id(merge);
	merge->binding = choose_binding(merge);
	merge->cutter.model = &merge->binding->named;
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
		end_object(merge);
		begin_object(merge, fix->row.id.value, time);
	}

	PnnMatcher *matcher = merge->binding->matcher;
	PnnTrajectoryHeader frame = pnn_model_frame(merge->binding->named.model);
	PnnInputRow *row = MemoryContextAlloc(merge->memory, sizeof(PnnInputRow));
	PnnFixError error = {frame.is_timed ? fix->row.radius : 0};

	while (merge->has_piece &&
		   pnn_own_time(&frame, merge->piece.trajectory.times[merge->next_fix]) <=
			   pnn_own_time(&frame, time))
		feed_stored(merge, time);
	*row = fix->row;
	merge->last_time = time;
	matcher->add(matcher, &(PnnObservation){.fix = {time, fix->coordinates, PNN_NO_STATE, error},
											.tag = row});
}

static Merge *
create_merge(PnnTarget *target, PnnMergeSettings settings)
{
	Merge *merge = palloc(sizeof(Merge));

	*merge = (Merge){.memory = CurrentMemoryContext,
					 .settings = settings,
					 .target = target,
					 .cutter = pnn_cutter(target),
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
	end_object(merge);
	pnn_breaks_tell(&merge->breaks, sure_gap(merge));
	if (target->last_piece != NULL)
		pnn_breaks_tell_of_novelty(&merge->breaks, settings.model.name);
}

int64
pnn_merge_anew(PnnTarget *target, PnnNamedModel named)
{
	Merge *merge = create_merge(target, (PnnMergeSettings){named, true});
	PnnRows *ids = pnn_rows_open(
		psprintf("SELECT DISTINCT id FROM %s WHERE id IS NOT NULL", target->name->quoted),
		"target");

	merge->revises_all = true;
	while (pnn_rows_next(ids))
	{
		MemoryContext object = pnn_begin_work();
		bool is_null;

		begin_object(merge, pnn_rows_value(ids, 1, &is_null), 0);
		end_object(merge);
		pnn_end_work(object);
		pnn_progress("moving fixes", merge->stored_fixes, 0);
	}
	pnn_rows_close(ids);
	pnn_breaks_tell(&merge->breaks, 0);
	return merge->stored_fixes;
}
