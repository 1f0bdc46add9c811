\echo Use "ALTER EXTENSION pnn UPDATE" to load this file. \quit

