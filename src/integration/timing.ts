import { createRequire } from "node:module";
import type * as CronParser from "cron-parser";
import { checkTimezone } from "../formula/index.js";
import { messageOf } from "../problems/error.js";
import type { Yaml } from "./yaml.js";
import type { Mistake } from "./mistake.js";
import type { IntegrationSettings } from "./schema.js";

export function timingMistakes({ timezone, schedule }: IntegrationSettings, yaml: Yaml): Mistake[] {
  const attempt = (setting: string, check: () => unknown, explain: (reason: string) => string): Mistake[] => {
    try {
      check();
      return [];
    } catch (error) {
      return [
        {
          code: "SETTING_INVALID",
          place: yaml.place([setting]),
          subject: setting,
          message: explain(messageOf(error)),
        },
      ];
    }
  };
  return [
    ...attempt(
      "timezone",
      () => checkTimezone(timezone),
      (reason) => reason,
    ),
    ...attempt(
      "schedule",
      () => schedule !== undefined && checkCron(schedule),
      (reason) =>
        `${reason}. Write minute, hour, day, month and weekday, such as "0 2 * * *" for 02:00 every day.`,
    ),
  ];
}

function checkCron(pattern: string): void {
  // The parser fills missing fields in from the left, which would make "0 2" fire every minute.
  if (!pattern.startsWith("@") && pattern.trim().split(/\s+/).length < 5)
    throw new Error("This has fewer than five fields");
  const { CronExpressionParser } = createRequire(import.meta.url)("cron-parser") as typeof CronParser;
  CronExpressionParser.parse(pattern).next();
}
