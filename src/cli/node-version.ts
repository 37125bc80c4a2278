// Loaded before all else, so it imports nothing and uses nothing that an old Node lacks.

/** Why Loadstone cannot work on this version of Node, if it cannot. */
export function nodeRefusal(version: string): string | undefined {
  const [major = 0, minor = 0] = version.split(".").map(Number);
  // The first release of each line that has URL.parse.
  const works = major >= 23 || (major === 22 && minor >= 1) || (major === 20 && minor >= 18);
  if (works) return undefined;
  return (
    `Loadstone cannot run on Node ${version}, which lacks URL.parse. ` +
    "Install the latest release of Node 20, 22 or 24."
  );
}
