import { startLocalOrg } from "../../local-org/index.js";
import { EXIT, type ExitCode } from "../exit.js";
import { localOrgFolder } from "../local-org-folder.js";
import { stopSignal, untilAborted } from "../signals.js";
import { print, styled, tell } from "../terminal.js";

export async function localOrg(dir: string, options: { port?: number; latency?: number }): Promise<ExitCode> {
  const signal = stopSignal();
  const folder = await localOrgFolder(dir);
  const org = await startLocalOrg({ folder, port: options.port, latencyMs: options.latency });
  // As a whole, this is a valid .env file.
  print(
    styled("dim", `# The local org is at ${org.url}. To use it, put these in the environment or in .env:`),
    ...Object.entries(org.env).map(([name, value]) => `${name}=${value}`),
  );
  tell(styled("dim", "Its records last until it stops. Press Ctrl-C to stop it."));
  await untilAborted(signal);
  await org.close();
  return EXIT.fine;
}
