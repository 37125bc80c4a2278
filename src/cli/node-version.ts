// Loaded before all else, so it imports nothing and uses nothing that an old Node lacks.

/** Why Loadstone cannot work on this version of Node, if it cannot. */
export function nodeRefusal(version: string): string | undefined {
  const [major = 0, minor = 0] = version.split(".").map(Number);
  // The first release of each line that has both URL.parse and require() of ES modules.
  const works = major >= 23 || (major === 22 && minor >= 12) || (major === 20 && minor >= 19);
  if (works) return undefined;
  return (
    `Loadstone cannot run on Node ${version}, which lacks features that it and its libraries need. ` +
    "Install Node 20.19, 22.12 or 24, or a later release of one of them."
  );
}
