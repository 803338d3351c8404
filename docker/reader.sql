-- The role of the web service, which can read the registry and nothing more. Its password is IHRF_READER_PASSWORD.
-- Run this with psql 15 or later, in the registry's database, as the role that runs "ihrf db init". It can be run again.
\set ON_ERROR_STOP on
\set password ''
\getenv password IHRF_READER_PASSWORD

SELECT 'CREATE ROLE ihrf_reader' WHERE NOT EXISTS (SELECT FROM pg_roles WHERE rolname = 'ihrf_reader') \gexec
-- With no password it cannot log in.
SELECT CASE WHEN :'password' = '' THEN 'ALTER ROLE ihrf_reader NOLOGIN'
            ELSE format('ALTER ROLE ihrf_reader LOGIN PASSWORD %L', :'password') END \gexec

GRANT USAGE ON SCHEMA public TO ihrf_reader;
GRANT SELECT ON ALL TABLES IN SCHEMA public TO ihrf_reader;
ALTER DEFAULT PRIVILEGES IN SCHEMA public GRANT SELECT ON TABLES TO ihrf_reader;
