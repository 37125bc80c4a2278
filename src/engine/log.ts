import winston from "winston";
import type { Environment } from "../integration/settings.js";

/** Logs go to stderr: as lines for people, or as JSON when LOADSTONE_LOG_FORMAT is json. */
export function createLog(env: Environment, defaultLevel: string): winston.Logger {
  const { combine, timestamp, json, printf } = winston.format;
  const line = printf(({ timestamp: time, level, message, ...context }) => {
    const details = Object.entries(context).map(([name, value]) => ` ${name}=${JSON.stringify(value)}`);
    return `${String(time)} ${level} ${String(message)}${details.join("")}`;
  });
  const wanted = env.LOADSTONE_LOG_LEVEL?.toLowerCase() ?? "";
  const level = wanted === "silent" || wanted in winston.config.npm.levels ? wanted : defaultLevel;
  return winston.createLogger({
    level: level === "silent" ? "error" : level,
    silent: level === "silent",
    format: combine(timestamp(), env.LOADSTONE_LOG_FORMAT === "json" ? json() : line),
    transports: [new winston.transports.Stream({ stream: process.stderr })],
  });
}
