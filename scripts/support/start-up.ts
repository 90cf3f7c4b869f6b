// What the build does so that the executable starts quickly.

import { createHash } from "node:crypto";
import type { Plugin } from "esbuild";

/** Large and seldom needed, so each is a bundle of its own in this folder. */
export const LAZY_PACKAGES = ["acorn", "fzstd", "pako"];
export const PACKAGES_FOLDER = "packages";

const HASH_DIGITS = 16;

export const lazyPackages: Plugin = {
  name: "lazy-packages",
  setup(build) {
    build.onResolve({ filter: new RegExp(`^(${LAZY_PACKAGES.join("|")})$`) }, ({ path }) => ({
      path: `./${PACKAGES_FOLDER}/${path}.js`,
      external: true,
    }));
    // Commander loads this, and the network stack with it, for subcommands that are other programs.
    build.onResolve({ filter: /^node:child_process$/ }, ({ path, importer }) =>
      /node_modules.commander/.test(importer) ? { path, namespace: "unused" } : undefined,
    );
    build.onLoad({ filter: /./, namespace: "unused" }, () => ({ contents: "" }));
  },
};

/** Puts a CommonJS bundle in the form that the launcher reads. */
export function asLaunchable(commonJs: string): string {
  const ascii = commonJs.replace(
    /[\u0080-\uffff]/g,
    (character) => `\\u${character.charCodeAt(0).toString(16).padStart(4, "0")}`,
  );
  const hash = createHash("sha256").update(ascii).digest("hex").slice(0, HASH_DIGITS);
  return `// ${hash}\n(function (require, __filename, __dirname) {${ascii}\n})\n`;
}
