-- The database's owner gets pnn_models, unless it has been given to an ordinary role.
DO $$
BEGIN
    IF (SELECT rolsuper
        FROM pg_catalog.pg_class JOIN pg_catalog.pg_roles r ON r.oid OPERATOR(pg_catalog.=) relowner
        WHERE pg_class.oid OPERATOR(pg_catalog.=) 'pnn_models'::pg_catalog.regclass)
    THEN
        ALTER TABLE pnn_models OWNER TO pg_database_owner;
    END IF;
END $$;

