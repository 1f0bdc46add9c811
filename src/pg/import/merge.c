/*
 * Feeds the matcher each object's new fixes, interleaved with the stored ones
 * from the piece before the first of them to the piece after the last. Stored
 * fixes are never dropped or moved; the new ones have to fit in.
 */
#include "postgres.h"

#include "utils/datum.h"
#include "utils/lsyscache.h"
#include "utils/memutils.h"

#include "core/base/capacity.h"
#include "core/leg/feasibility.h"
#include "core/match/input_statistics.h"
#include "core/match/snap.h"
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
	MemoryContext id_memory;

	Binding usual;
	Binding other; /* the last that an object brought along */
	MemoryContext other_memory;
	const Binding *binding; /* the current object's; NULL before the first */

	bool has_piece;
	PnnStoredPiece piece;
	int next_fix;	 /* of that piece */
	int64 next_tick; /* no stored piece may start earlier */
	int64 last_time; /* of a new fix */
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

static PnnLink
link_to(const Merge *merge, const PnnFix *fix, bool follows)
{
	const PnnModel *model = merge->binding->named.model;
	int64 start = pnn_nearest_tick(model->clock, merge->kept.fix.time);
	int64 ticks = pnn_nearest_tick(model->clock, fix->time) - start;

	if (follows)
	{
		PnnLegEnds leg = {merge->kept.fix.state, fix->state, start, (int) ticks};

		return merge->cutter.in_stored_leg || pnn_leg_fits(model, leg) ? PNN_LINK_LEG
																	   : PNN_LINK_OVERSIZE;
	}
	if (ticks > pnn_gap_ticks(model->clock, merge->settings.max_gap))
		return PNN_LINK_GAP;
	return ticks > PNN_MAX_LEG_TICKS ? PNN_LINK_OVERSIZE : PNN_LINK_JUMP;
}

static void
keep(Merge *merge, const PnnObservation *observation, bool follows)
{
	if (merge->has_kept && !(merge->kept.stored && observation->stored))
	{
		PnnLink link = link_to(merge, &observation->fix, follows);

		pnn_breaks_add(&merge->breaks, merge->cutter.id, merge->kept.fix.time,
					   observation->fix.time, link);
		follows = link == PNN_LINK_LEG;
	}
	pnn_cutter_add(&merge->cutter, observation, follows,
				   observation->stored ? observation->tag : NULL);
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
	{
		pnn_report_count(merge->report, observation->tag, outcome_of(verdict, observation->tag));
		pfree(observation->tag);
	}
}

static Binding
bind_model(Merge *merge, PnnNamedModel named)
{
	PnnMatcherRules rules = {.max_gap = merge->settings.max_gap};

	return (Binding){named, pnn_matcher_create(named.model, rules, take_verdict, merge)};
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
	pnn_check_model_suits(&merge->usual.named, merge->target, stored);
	if (pnn_trajectory_tick(stored, 0) < merge->next_tick)
		pnn_fail(PNN_BAD_DATA, "Delete one of them.", "stored pieces of id %s overlap at %s",
				 pnn_id_text(merge->target->id.type, merge->cutter.id),
				 pnn_host->time_text(stored->times[0]));
	merge->next_tick = pnn_trajectory_tick(stored, stored->fix_count - 1);
}

/* PNN_NO_STATE if the piece has another model, and ours lacks that state. */
static PnnState
stored_state(const Merge *merge, int fix)
{
	const PnnTrajectory *stored = &merge->piece.trajectory;
	const PnnModel *model = merge->binding->named.model;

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
	PnnState previous = PNN_NO_STATE;

	if (uses_model(stored, merge->binding))
		return true;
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
	int64 margin = merge->settings.max_gap + 2 * stored->header->clock.step;

	if (time >= stored->times[0] - margin && time <= stored->times[stored->fix_count - 1] + margin)
		pnn_fail(
			PNN_BAD_ARGUMENT, "Convert the stored rows with pnn_rebind first.",
			"the fix of id %s at %s continues a track of model \"%.*s\", whose states or moves "
			"differ from those of model \"%s\"",
			pnn_id_text(merge->target->id.type, merge->cutter.id), pnn_host->time_text(time),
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

	PnnObservation observation = {.fix = {stored->times[fix],
										  pnn_trajectory_coordinates(stored, fix),
										  stored_state(merge, fix)},
								  .stored = true,
								  .leads_on = merge->next_fix < stored->fix_count,
								  .tag = fix == 0 ? &merge->piece.address : NULL};

	pnn_matcher_add(merge->binding->matcher, &observation);
	if (!observation.leads_on)
		load_piece(merge);
}

static void
end_object(Merge *merge)
{
	if (merge->binding == NULL)
		return;
	if (merge->has_piece)
		do
			feed_stored(merge, merge->last_time);
		while (merge->next_fix > 0);
	pnn_target_end_scan(merge->target);
	pnn_matcher_finish(merge->binding->matcher);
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
begin_object(Merge *merge, const PnnInputRow *first)
{
	merge->cutter.id = first->id.value;
	merge->last_time = first->time;
	merge->next_tick = PG_INT64_MIN;
	pnn_target_begin_scan(merge->target, first->id.value,
						  first->time - merge->usual.named.model->clock.step, 1);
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
		begin_object(merge, &fix->row);
	}

	int64 tick = pnn_nearest_tick(merge->usual.named.model->clock, time);
	PnnInputRow *row = MemoryContextAlloc(merge->memory, sizeof(PnnInputRow));

	while (merge->has_piece &&
		   pnn_trajectory_tick(&merge->piece.trajectory, merge->next_fix) <= tick)
		feed_stored(merge, time);
	*row = fix->row;
	merge->last_time = time;
	pnn_matcher_add(merge->binding->matcher,
					&(PnnObservation){.fix = {time, fix->coordinates, PNN_NO_STATE}, .tag = row});
}

void
pnn_merge(PnnInput *input, PnnTarget *target, PnnReport *report, PnnMergeSettings settings)
{
	Merge merge = {.memory = CurrentMemoryContext,
				   .settings = settings,
				   .target = target,
				   .report = report,
				   .cutter = pnn_cutter(target),
				   .breaks = {CurrentMemoryContext, target->id.type}};

	merge.id_memory = AllocSetContextCreate(merge.memory, "pnn object's id", ALLOCSET_SMALL_SIZES);
	merge.other_memory =
		AllocSetContextCreate(merge.memory, "pnn object's model", ALLOCSET_DEFAULT_SIZES);
	if (settings.model.model != NULL)
		merge.usual = bind_model(&merge, settings.model);
	pnn_input_replay(input, "matching rows", take_fix, &merge);
	end_object(&merge);
	pnn_breaks_tell(&merge.breaks, settings.max_gap);
}
