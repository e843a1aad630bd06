-- Grafana's user, which can read gorelik's tables and nothing else. Running this again is harmless.
-- gorelik grants each table and partition that it makes to the role gorelik_reader.
\set ON_ERROR_STOP on
\getenv password READER_PASSWORD
SELECT 'CREATE ROLE gorelik_reader' WHERE to_regrole('gorelik_reader') IS NULL \gexec
SELECT to_regrole('reader') IS NULL AS is_new \gset
\if :is_new
  CREATE ROLE reader LOGIN PASSWORD :'password';
\endif
ALTER ROLE reader SET statement_timeout = '30s';
GRANT gorelik_reader TO reader;
SELECT 'SELECT grant_gorelik_reader()' WHERE to_regproc('grant_gorelik_reader') IS NOT NULL \gexec
-- This role, which the first release gave, also reads the password hashes of every user.
SELECT 'REVOKE pg_read_all_data FROM reader' WHERE pg_has_role('reader', 'pg_read_all_data', 'MEMBER') \gexec
