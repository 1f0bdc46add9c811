/* Finds the id and trajectory columns of a source. */
#include "postgres.h"

#include "access/relation.h"
#include "access/transam.h"
#include "utils/builtins.h"
#include "utils/lsyscache.h"
#include "utils/rel.h"

#include "pg/common/catalog.h"
#include "pg/common/source.h"

static bool
is_trajectory_type(Oid type)
{
	Oid wanted = pnn_catalog()->trajectory_type;

	return type == wanted || (type >= FirstNormalObjectId && getBaseType(type) == wanted);
}

PnnSource
pnn_source(Oid relation, const char *id_column)
{
	Relation opened = try_relation_open(relation, AccessShareLock);

	if (opened == NULL)
		ereport(ERROR, (errcode(ERRCODE_UNDEFINED_TABLE),
						errmsg("relation with OID %u does not exist", relation)));

	const char *name = RelationGetRelationName(opened);
	PnnSource source = {
		quote_qualified_identifier(get_namespace_name(RelationGetNamespace(opened)), name)};

	for (int i = 0; i < RelationGetNumberOfAttributes(opened); i++)
	{
		const FormData_pg_attribute *column = TupleDescAttr(RelationGetDescr(opened), i);

		if (column->attisdropped)
			continue;
		if (id_column && strcmp(NameStr(column->attname), id_column) == 0)
		{
			source.id_column = quote_identifier(id_column);
			source.id_type = column->atttypid;
		}
		if (!is_trajectory_type(column->atttypid))
			continue;
		if (source.trajectory_column)
			ereport(ERROR, (errcode(ERRCODE_AMBIGUOUS_COLUMN),
							errmsg("relation \"%s\" has more than one pnn_trajectory column", name),
							errhint("Select one of them with a view.")));
		source.trajectory_column = quote_identifier(pstrdup(NameStr(column->attname)));
	}
	if (source.trajectory_column == NULL)
		ereport(ERROR, (errcode(ERRCODE_UNDEFINED_COLUMN),
						errmsg("relation \"%s\" has no pnn_trajectory column", name),
						errhint("pnn_import makes a table of trajectories from raw fixes.")));
	if (id_column && source.id_column == NULL)
		ereport(ERROR, (errcode(ERRCODE_UNDEFINED_COLUMN),
						errmsg("relation \"%s\" has no id column \"%s\"", name, id_column),
						errhint("Name the column that identifies objects with id_column.")));
	relation_close(opened, NoLock);
	return source;
}
