import type { Finding } from "./finding.js";

/** BullMQ's recommended minimum. */
const OLDEST = "6.2";

/** From the answer to INFO, which hosted services allow where they refuse CONFIG. */
export function redisFindings(info: string): Finding[] {
  const value = (name: string): string | undefined => new RegExp(`^${name}:(\\S+)`, "m").exec(info)?.[1];
  const [version, appendOnly, policy] = ["redis_version", "aof_enabled", "maxmemory_policy"].map(value);
  const judge = (
    check: string,
    reported: string | undefined,
    fine: boolean,
    detail: string,
    remedy: string,
  ): Finding => {
    if (reported === undefined)
      return { check, status: "warning", detail: "Redis does not report it.", remedy };
    return fine ? { check, status: "ok", detail } : { check, status: "failed", detail, remedy };
  };
  const findings = [
    judge(
      "Redis version",
      version,
      (version ?? "").localeCompare(OLDEST, "en", { numeric: true }) >= 0,
      version ?? "",
      `Use Redis ${OLDEST} or later.`,
    ),
    judge(
      "Redis persistence",
      appendOnly,
      appendOnly === "1",
      appendOnly === "1"
        ? "append-only file"
        : "There is no append-only file, so a restart can lose queued rows and runs.",
      "Set appendonly yes in Redis's configuration.",
    ),
    judge(
      "Redis eviction",
      policy,
      policy === "noeviction",
      policy === "noeviction" ? policy : `The policy is ${policy}, so a full Redis may drop jobs and rows.`,
      "Set maxmemory-policy noeviction in Redis's configuration.",
    ),
  ];
  if (value("role") === "slave")
    findings.push({
      check: "Redis role",
      status: "failed",
      detail: "It is a replica, which takes no work.",
      remedy: "Point REDIS_URL at the primary, or at its Sentinels.",
    });
  return findings;
}
