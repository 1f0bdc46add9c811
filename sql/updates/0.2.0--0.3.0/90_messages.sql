-- The messages are in the connection's own memory, which a parallel worker cannot see.
CREATE FUNCTION pnn_messages()
    RETURNS TABLE (level text, code text, message text, detail text, hint text)
    AS 'MODULE_PATHNAME' LANGUAGE C VOLATILE PARALLEL RESTRICTED COST 100 ROWS 2;
COMMENT ON FUNCTION pnn_messages() IS
    'the notices and warnings of this connection''s latest question or import';

