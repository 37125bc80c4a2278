import spawn from "cross-spawn";

const OPENERS: Partial<Record<NodeJS.Platform, [string, ...string[]]>> = {
  darwin: ["open"],
  win32: ["rundll32", "url.dll,FileProtocolHandler"],
};

/** Opens the address with the program in BROWSER, or else the system's. That may run on for as long as it likes. */
export function openBrowser(address: string, onFailure: (cause: string) => void): void {
  const chosen = process.env.BROWSER?.trim();
  const [program, ...args] = chosen ? [chosen] : (OPENERS[process.platform] ?? ["xdg-open"]);
  spawn(program, [...args, address], { stdio: "ignore", detached: true })
    .on("error", ({ code }: NodeJS.ErrnoException) =>
      onFailure(code === "ENOENT" ? `${program} was not found` : `${program} cannot be started: ${code}`),
    )
    .on("exit", (code) => {
      if (code) onFailure(`${program} ended with code ${code}`);
    })
    .unref();
}
