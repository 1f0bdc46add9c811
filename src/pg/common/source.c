/* Finds the id and trajectory columns of a source, and its rows by id. */
#include "postgres.h"

#include "access/htup_details.h"
#include "access/relation.h"
#include "access/transam.h"
#include "catalog/pg_operator.h"
#include "catalog/pg_type.h"
#include "utils/builtins.h"
#include "utils/lsyscache.h"
#include "utils/rel.h"
#include "utils/syscache.h"
#include "utils/typcache.h"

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
	PnnSource source = {relation, quote_qualified_identifier(
									  get_namespace_name(RelationGetNamespace(opened)), name)};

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
						errhint("Name the column that identifies objects with id_column, or for a "
								"second source with other_id_column.")));
	relation_close(opened, NoLock);
	return source;
}

static Oid
equality_of(Oid type)
{
	return lookup_type_cache(type, TYPECACHE_EQ_OPR)->eq_opr;
}

char *
pnn_same_id_sql(const PnnSource *source)
{
	Oid equality = equality_of(source->id_type);
	HeapTuple row = SearchSysCache1(OPEROID, ObjectIdGetDatum(equality));

	if (!HeapTupleIsValid(row))
		ereport(ERROR,
				(errcode(ERRCODE_UNDEFINED_FUNCTION),
				 errmsg("ids of type %s cannot be compared", format_type_be(source->id_type)),
				 errhint("Use ids of a type that can be sorted, such as text.")));

	const FormData_pg_operator *form = (Form_pg_operator) GETSTRUCT(row);
	/*
	 * Both sides are cast so that only this operator matches. A polymorphic operator, such as that
	 * for enums, does not accept a domain, so the base type is used for it.
	 */
	bool is_generic = get_typtype(form->oprleft) == TYPTYPE_PSEUDO;
	const char *type =
		format_type_extended(is_generic ? getBaseType(source->id_type) : form->oprleft, -1,
							 FORMAT_TYPE_TYPEMOD_GIVEN | FORMAT_TYPE_FORCE_QUALIFY);
	char *sql = psprintf("s.%s::%s OPERATOR(%s.%s) $1::%s", source->id_column, type,
						 quote_identifier(get_namespace_name(form->oprnamespace)),
						 NameStr(form->oprname), type);

	ReleaseSysCache(row);
	return sql;
}

PnnIdMatch
pnn_id_match(const PnnSource *source, const char *id)
{
	/*
	 * The base type is used, so that an id that a domain forbids finds no row instead of failing.
	 */
	Oid type = getBaseType(source->id_type);
	Oid input;
	Oid parameter;

	if (!OidIsValid(equality_of(type)))
		return (PnnIdMatch){
			psprintf("s.%s::pg_catalog.text OPERATOR(pg_catalog.=) $1", source->id_column), TEXTOID,
			CStringGetTextDatum(id)};
	getTypeInputInfo(type, &input, &parameter);
	return (PnnIdMatch){pnn_same_id_sql(source), type,
						OidInputFunctionCall(input, (char *) id, parameter, -1)};
}
