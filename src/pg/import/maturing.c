/*
 * A first import may be a single fix, so its model must not be final. Whenever the table has
 * doubled, an import learns the model again from the stored fixes and its own. This stops once more
 * fixes would add little.
 *
 * If the old model was poor, or if the step changes, that import rewrites all rows. It does so in
 * one transaction, so a question sees the table either before or after it. For a larger table, such
 * a rewrite would double the size of the table and its indexes. So the old rows stay instead. If
 * their answers would differ under the new model, each following import renews a few objects, which
 * is slow enough for VACUUM to keep up.
 */
#include "postgres.h"

#include "catalog/pg_inherits.h"
#include "miscadmin.h"
#include "utils/acl.h"
#include "utils/fmgrprotos.h"
#include "utils/rls.h"
#include "utils/uuid.h"

#include "pg/common/catalog.h"
#include "pg/common/messages.h"
#include "pg/import/maturing.h"
#include "pg/model/registry.h"
#include "pg/types/types.h"

/* A model learns from a sample of about this many legs, so more would add little. */
#define MATURE_LEGS 100000

/*
 * A large fleet reaches MATURE_LEGS within minutes, but forecasts need this many legs per object.
 */
#define MATURE_LEGS_PER_OBJECT 32

/*
 * Learning stops at this many legs whatever the fleet, so one call reads and rewrites at most twice
 * as many.
 */
#define MOST_LEGS 500000

/* Once a model has learned from this many legs, its rows need not be renewed at once. */
#define SOUND_LEGS 8000

/*
 * Each new row pays for renewing this many stored legs, so all are renewed once the table has grown
 * by an eighth.
 */
#define RENEWAL_PACE 8

/* Routes gain so much from more fixes that they are learned twice in each doubling. */
#define ROUTES_EARLINESS M_SQRT1_2

typedef struct Census
{
	PnnHistory history;
	List *models;		/* the hashes of the models that the rows use */
	bool needs_renewal; /* one of them gives other answers than the table's model */
} Census;

int64
pnn_next_learning(PnnHistory history)
{
	if (history.legs >= MOST_LEGS ||
		history.legs >= Max(MATURE_LEGS, MATURE_LEGS_PER_OBJECT * history.objects))
		return 0;
	return Max(2 * history.legs, 1);
}

PnnHistory
pnn_history_of(const PnnFixSample *sample)
{
	double scale = (double) sample->runs_seen / (double) Max(sample->run_count, 1);
	int64 objects = 0;

	for (size_t run = 0; run < sample->run_count; run++)
		objects += sample->runs[run]->opens_track;
	return (PnnHistory){(int64) (scale * (double) objects),
						(int64) (scale * (double) (sample->fix_count - sample->run_count))};
}

static bool
has_routes(const PnnModel *model)
{
	return model->movement->route_paths > 0;
}

int64
pnn_learning_due(const PnnModel *model)
{
	if (model->movement == NULL)
		return 0;
	return has_routes(model) ? (int64) ceil(ROUTES_EARLINESS * (double) model->movement->relearn_at)
							 : model->movement->relearn_at;
}

/*
 * Only a model that is named after this table is learned again. One that the user brought from
 * another table stays as it is.
 */
static bool
is_named_after(const char *model, const char *table)
{
	size_t extra = strlen(model) - Min(strlen(model), strlen(table));

	return strcmp(model + extra, table) == 0 && (extra == 0 || model[extra - 1] == '.');
}

static PnnRows *
open_pieces(const PnnTarget *target)
{
	const char *trajectory = target->source.trajectory_column;

	return pnn_rows_open(psprintf("SELECT %s, id FROM %s WHERE " PNN_HAS_ID_SQL
								  " AND %s IS NOT NULL",
								  trajectory, target->name->quoted, trajectory),
						 "target");
}

/* Returns the current row's piece, which is valid until the next row is read. */
static PnnTrajectory
current_piece(const PnnRows *rows)
{
	MemoryContext caller = MemoryContextSwitchTo(rows->row_memory);
	bool is_null;
	PnnTrajectory piece = pnn_trajectory_from_datum(pnn_rows_value(rows, 1, &is_null));

	MemoryContextSwitchTo(caller);
	return piece;
}

/*
 * Notes whether the piece's model needs renewal. The spreads of well-trained models differ too
 * little for that, but routes keep changing as fixes come in.
 */
static void
note_model(Census *census, const PnnTrajectory *piece, const PnnModel *current)
{
	ListCell *cell;

	foreach (cell, census->models)
		if (memcmp(lfirst(cell), piece->header->model_hash, PNN_HASH_BYTES) == 0)
			return;
	census->models =
		lappend(census->models, pnn_copy(piece->header->model_hash, PNN_HASH_BYTES, 1));

	const PnnModel *old = pnn_find_model(piece);

	census->needs_renewal |=
		old != current && (has_routes(old) || has_routes(current) ||
						   old->movement->usual_gap != current->movement->usual_gap);
}

/*
 * Counts the table's objects and legs. Returns false if there are more than `most` legs, or if a
 * row uses an unrelated model.
 */
static bool
take_census(const PnnTarget *target, const PnnNamedModel *named, int64 most, Census *census)
{
	PnnRows *rows = open_pieces(target);
	bool is_young = true;

	while (is_young && pnn_rows_next(rows))
	{
		PnnTrajectory piece = current_piece(rows);
		PnnSequel sequel = pnn_trajectory_sequel(&piece);

		census->history.objects += !pnn_has_next(sequel);
		census->history.legs += piece.fix_count - 1 + pnn_aside_count(&piece) + (sequel > PNN_LEG);
		is_young = census->history.legs <= most && pnn_is_of_family(&piece, named);
		if (is_young)
			note_model(census, &piece, named->model);
	}
	pnn_rows_close(rows);
	return is_young;
}

/* Marks some objects for renewal, each with a dummy fix that sorts before its real ones. */
static void
recall_old_objects(PnnInput *input, const PnnTarget *target, const PnnNamedModel *named,
				   PnnHistory history)
{
	double share = RENEWAL_PACE * (double) pnn_input_row_count(input) / (double) (history.legs + 1);
	PnnRows *rows = pnn_rows_open(
		psprintf("SELECT DISTINCT id FROM %s WHERE " PNN_HAS_ID_SQL
				 " AND %s.pnn_model_hash(%s) OPERATOR(pg_catalog.<>) '%s' ORDER BY id LIMIT %.0f",
				 target->name->quoted, pnn_catalog()->schema, target->source.trajectory_column,
				 DatumGetCString(DirectFunctionCall1(uuid_out, PointerGetDatum(named->hash))),
				 ceil(fmin(share, 1) * (double) Max(history.objects, 1))),
		"target");
	bool is_null;

	while (pnn_rows_next(rows))
		pnn_input_recall(input, pnn_rows_value(rows, 1, &is_null), (PnnFix){DT_NOBEGIN});
	pnn_rows_close(rows);
}

static void
recall_all(PnnInput *input, const PnnTarget *target)
{
	PnnRows *rows = open_pieces(target);

	while (pnn_rows_next(rows))
	{
		PnnTrajectory piece = current_piece(rows);
		bool is_null;
		Datum id = pnn_rows_value(rows, 2, &is_null);

		for (int i = 0; i < piece.fix_count; i++)
			pnn_input_recall(input, id, pnn_trajectory_fix(&piece, i));
		for (int i = 0; i < pnn_aside_count(&piece); i++)
			pnn_input_recall(input, id, pnn_aside_fix(&piece, i));
	}
	pnn_rows_close(rows);
}

/* Returns the reason why this role cannot give the whole table a new model, or NULL if it can. */
static const char *
obstacle(const PnnTarget *target)
{
	if (pg_class_aclcheck(pnn_catalog()->models_table, GetUserId(), ACL_INSERT) != ACLCHECK_OK)
		return "This role may not insert into pnn_models.";
	if (check_enable_rls(target->source.oid, InvalidOid, true) == RLS_ENABLED)
		return "Row security may hide a part of the table from this role.";
	return NULL;
}

PnnMaturing
pnn_prepare_maturing(PnnInput *input, const PnnTarget *target, const PnnTableName *name,
					 const PnnNamedModel *named)
{
	int64 due = pnn_learning_due(named->model);
	Census census = {0};

	if (due == 0 || !(is_named_after(named->name, target->name->name) ||
					  is_named_after(named->name, name->name)))
		return PNN_NOTHING_DUE;

	/* A table that has grown far past the due size by other means is left to pnn_rederive. */
	if (!take_census(target, named, Min(due, 2 * MOST_LEGS) + MATURE_LEGS, &census))
		return PNN_NOTHING_DUE;
	if (census.history.legs + pnn_input_row_count(input) >= due && obstacle(target) == NULL)
	{
		recall_all(input, target);
		return PNN_LEARNING_DUE;
	}
	if (census.history.legs >= due)
		pnn_tell(
			PNN_MSG_MODEL_OUTDATED,
			psprintf("model \"%s\" has learned from too few of the table's fixes", named->name),
			obstacle(target), "Have the table's owner call pnn_rederive.");
	if (!census.needs_renewal)
		return PNN_NOTHING_DUE;
	recall_old_objects(input, target, named, census.history);
	return PNN_RENEWAL_DUE;
}

/*
 * Returns whether the table's step must not change. All rows that a question reads must have the
 * same step. It cannot be changed atomically if this table holds only some of those rows, or if
 * they are on servers that commit one after another.
 */
static bool
shares_its_step(const PnnTarget *target)
{
	const PnnTableLayout *layout = &target->layout;

	return layout->foreign != NIL || layout->is_distributed || OidIsValid(layout->shard_of) ||
		   has_superclass(target->source.oid);
}

PnnWishes
pnn_lasting_wishes(const PnnModel *model, const PnnTarget *target, PnnWishes call)
{
	const PnnModelHeader *header = &model->header;
	PnnWishes wishes = {.max_speed = header->max_speed,
						.max_gap = header->max_gap,
						.map = model->map,
						.speed_unit = call.speed_unit,
						.step_is_given = model->movement->step_is_given || call.step > 0,
						.cell_size_is_given =
							model->movement->cell_size_is_given || call.cell_size > 0};

	if (wishes.step_is_given || shares_its_step(target))
		wishes.step = header->step;
	if (wishes.cell_size_is_given)
		wishes.cell_size = header->spacing;
	return pnn_with_units_of(model, wishes);
}

PnnRenewal
pnn_renewal(const PnnModel *old, const PnnModel *new)
{
	bool was_sound = old->movement->relearn_at >= 2 * SOUND_LEGS;

	/*
	 * The last piece of each object is always renewed, because the next import finds the table's
	 * model there.
	 */
	return was_sound && old->clock.step == new->clock.step ? PNN_RENEWS_ENDS : PNN_RENEWS_ALL;
}
