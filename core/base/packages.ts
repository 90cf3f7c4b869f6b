/** For the packages that are not bundled. `node:module` is slow to load, and seldom needed. */
export function packageLoader(): NodeJS.Require {
  // eslint-disable-next-line @typescript-eslint/no-require-imports -- loaded on first use
  return (require("node:module") as typeof import("node:module")).createRequire(__filename);
}
