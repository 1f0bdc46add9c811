/*
 * Functions that read a source are as parallel safe as that source is. They are
 * labelled safe, and this planner support function forbids a parallel plan
 * unless the source is known to be fit for a worker.
 */
#include "postgres.h"

#include "access/relation.h"
#include "catalog/pg_class.h"
#include "catalog/pg_inherits.h"
#include "fmgr.h"
#include "nodes/pathnodes.h"
#include "nodes/supportnodes.h"
#include "utils/rel.h"

/* Views and policies may call anything; temporary and foreign tables belong to the leader. */
static bool
is_plain_table(Oid relation)
{
	Relation opened = try_relation_open(relation, AccessShareLock);

	if (opened == NULL)
		return false;

	const FormData_pg_class *form = opened->rd_rel;
	bool is_plain = (form->relkind == RELKIND_RELATION || form->relkind == RELKIND_MATVIEW ||
					 form->relkind == RELKIND_PARTITIONED_TABLE) &&
					form->relpersistence != RELPERSISTENCE_TEMP && !form->relrowsecurity;

	relation_close(opened, NoLock);
	return is_plain;
}

static bool
suits_workers(const Node *source, PlannerGlobal *plan)
{
	ListCell *cell;

	if (!IsA(source, Const) || ((const Const *) source)->constisnull)
		return false;

	Oid relation = DatumGetObjectId(((const Const *) source)->constvalue);

	foreach (cell, find_all_inheritors(relation, NoLock, NULL))
	{
		/* The plan must be made anew if one of them changes. */
		plan->relationOids = lappend_oid(plan->relationOids, lfirst_oid(cell));
		if (!is_plain_table(lfirst_oid(cell)))
			return false;
	}
	return true;
}

PG_FUNCTION_INFO_V1(pnn_source_support);
Datum
pnn_source_support(PG_FUNCTION_ARGS)
{
	const SupportRequestSimplify *request = (SupportRequestSimplify *) PG_GETARG_POINTER(0);

	if (IsA(request, SupportRequestSimplify) && request->root && request->root->glob &&
		request->root->glob->parallelModeOK &&
		!suits_workers(linitial(request->fcall->args), request->root->glob))
		request->root->glob->parallelModeOK = false;
	PG_RETURN_POINTER(NULL);
}
