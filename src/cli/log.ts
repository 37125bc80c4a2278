import { Writable } from "node:stream";
import winston from "winston";
import { createLog } from "../engine/log.js";
import type { Environment } from "../integration/settings.js";
import { tell } from "./terminal.js";

/** The engine's log, by way of `tell`, so that it neither garbles the progress nor carries control codes. */
export function terminalLog(env: Environment, defaultLevel: string): winston.Logger {
  const stream = new Writable({
    write(line: Buffer, _, done) {
      tell(line.toString().trimEnd());
      done();
    },
  });
  return createLog(env, defaultLevel).clear().add(new winston.transports.Stream({ stream }));
}
