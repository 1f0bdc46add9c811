-- What reads a source becomes parallel unsafe. Only a new definition can shed a support function.
DO $$
DECLARE
    reader pg_catalog.regprocedure;
BEGIN
    FOR reader IN
        SELECT oid FROM pg_catalog.pg_proc
        WHERE prosupport::pg_catalog.oid OPERATOR(pg_catalog.=)
              'pnn_source_support(internal)'::pg_catalog.regprocedure::pg_catalog.oid
    LOOP
        EXECUTE pg_catalog.regexp_replace(pg_catalog.pg_get_functiondef(reader),
                                          ' SUPPORT [^\n]*pnn_source_support', '');
        EXECUTE pg_catalog.format('ALTER FUNCTION %s PARALLEL UNSAFE', reader);
    END LOOP;
END $$;

DROP FUNCTION pnn_source_support(internal);

