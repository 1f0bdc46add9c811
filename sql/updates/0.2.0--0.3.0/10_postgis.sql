-- PostGIS may lie in any schema, and a table in pnn's may share a name with its types. Before
-- PostgreSQL 16 a script cannot spell that schema, so signatures say pnn_postgis.geometry%TYPE.
-- The last part drops this type again. Built-in names are safe: pg_catalog is searched first.
DO $$
BEGIN
    EXECUTE pg_catalog.format(
        'CREATE TYPE pnn_postgis AS (geometry %1$s.geometry, geography %1$s.geography)',
        (SELECT extnamespace::pg_catalog.regnamespace::pg_catalog.text
         FROM pg_catalog.pg_extension WHERE extname OPERATOR(pg_catalog.=) 'postgis'));
END $$;

