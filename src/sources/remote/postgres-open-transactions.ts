import type { PostgresSession } from "./postgres-session.js";

/** An open transaction will commit rows stamped with its start, however long ago that was. */
export interface OpenTransactions {
  /** The start of the oldest that can be seen, or else now. With its zone, and without. */
  oldest?: { instant: string; local: string };
  /** Set where some cannot be seen, so that the overlap is the only guard against their rows being missed. */
  warning?: string;
}

const ACCESS = "SELECT pg_is_in_recovery(), has_table_privilege('pg_stat_activity', 'SELECT')";

// Of another user's session, the transaction's id is shown to all, and its start only to some.
const OLDEST_OPEN = `SELECT to_json(at) #>> '{}', to_json(at::timestamp) #>> '{}', hidden
  FROM (SELECT least(now(), min(xact_start) FILTER (WHERE backend_type = 'client backend')) AS at,
               bool_or(backend_xid IS NOT NULL AND backend_type IS NULL AND usesysid IS NOT NULL) AS hidden
        FROM pg_stat_activity WHERE datname = current_database()) AS oldest`;

const RISK = "Rows of a transaction that stays open for longer than overlap will be missed.";
const ON_STANDBY = `This PostgreSQL server is a standby, which does not show the primary's open transactions. ${RISK} Set overlap above the longest transaction, or read from the primary.`;
const NOT_SHOWN = `This PostgreSQL user cannot see when other users' open transactions began. ${RISK} Set overlap above the longest transaction, or grant pg_read_all_stats and SELECT on pg_stat_activity.`;

export async function openTransactions(session: PostgresSession): Promise<OpenTransactions> {
  const [[standby, allowed] = []] = await session.ask(ACCESS);
  if (allowed !== "t") return { warning: standby === "t" ? ON_STANDBY : NOT_SHOWN };
  const [[instant, local, hidden] = []] = await session.ask(OLDEST_OPEN);
  const oldest = { instant: instant ?? "", local: local ?? "" };
  if (standby === "t") return { oldest, warning: ON_STANDBY };
  return { oldest, warning: hidden === "t" ? NOT_SHOWN : undefined };
}
