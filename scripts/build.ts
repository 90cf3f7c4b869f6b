import { existsSync, readdirSync } from "node:fs";
import { copyFile, writeFile } from "node:fs/promises";
import { basename, join } from "node:path";
import { build, type BuildOptions, type OutputFile } from "esbuild";
import { BUILT_CODE_FILE, BUNDLE_FILE } from "../adapter/launcher/bundle";
import { CAPSTONE_FILES, CAPSTONE_FOLDER, CAPSTONE_PACKAGE } from "../core/arch/capstone";
import { HELPER_THREAD } from "../core/base/shared-work";
import { packagedZstdDecoder, ZSTD_FILE, ZSTD_PACKAGE } from "../core/bytes/codecs/zstd-page";
import { HTTP_WORKER } from "../core/bytes/http/messages";
import { packagedXzDecoder, XZ_FILE } from "../core/bytes/unpack/xz";
import { writeManifest } from "./manifest";
import { replaceFile } from "./support/files";
import { thirdPartyNotices } from "./support/notices";
import { PROJECT_ROOT } from "./support/paths";
import { parseSourceMap, precompiledCode } from "./support/precompile";
import { asLaunchable, LAZY_PACKAGES, lazyPackages, PACKAGES_FOLDER } from "./support/start-up";

const DIST = join(PROJECT_ROOT, "dist");
export const EXECUTABLE = join(DIST, "vmcore.js");

/** Node prints the whole line of an uncaught error. */
const LINE_LIMIT = 200;

const FOR_NODE: BuildOptions = {
  platform: "node",
  format: "cjs",
  target: "node20",
  external: ["vscode"],
  plugins: [lazyPackages],
};

/** Every file that goes into dist/. The packages whose WebAssembly is copied are in no bundle. */
const shippedFiles = new Set(
  [CAPSTONE_PACKAGE, ZSTD_PACKAGE, "xz-decompress"].map((name) => `node_modules/${name}`),
);

export async function buildBundles(): Promise<void> {
  await Promise.all([
    writeManifest(),
    copyCapstone(),
    replaceFile(join(DIST, ZSTD_FILE), (draft) => writeFile(draft, packagedZstdDecoder())),
    replaceFile(join(DIST, XZ_FILE), (draft) => writeFile(draft, packagedXzDecoder())),
    buildCommandLine(),
    bundle({
      ...FOR_NODE,
      plugins: [],
      entryPoints: LAZY_PACKAGES.map((name) => ({ in: name, out: `${PACKAGES_FOLDER}/${name}` })),
    }),
    bundle({
      ...FOR_NODE,
      entryPoints: { vmcore: "adapter/launcher/main.ts" },
      banner: { js: "#!/usr/bin/env node" },
    }),
    bundle({
      ...FOR_NODE,
      entryPoints: {
        extension: "extension/main.ts",
        "log-server": "extension/log/server/main.ts",
        library: "core/index.ts",
        [HTTP_WORKER]: "core/bytes/http/worker.ts",
        [HELPER_THREAD]: "core/helper-thread.ts",
      },
    }),
    bundle({
      entryPoints: pages(),
      target: "es2022",
      loader: { ".ttf": "file" },
      assetNames: "media/[name]",
    }),
  ]);
  await replaceFile(join(DIST, "third-party-notices.txt"), (draft) =>
    writeFile(draft, thirdPartyNotices(shippedFiles)),
  );
}

async function buildCommandLine(): Promise<void> {
  const outputs = await bundled({
    ...FOR_NODE,
    entryPoints: ["adapter/main.ts"],
    minifyWhitespace: true,
    lineLimit: LINE_LIMIT,
    sourcemap: "external",
    sourcesContent: false,
  });
  const textOf = (ending: string): string =>
    outputs.find(({ path }) => path.endsWith(ending))?.text ?? "";
  await replaceFile(join(DIST, BUNDLE_FILE), async (draft) => {
    await writeFile(draft, asLaunchable(textOf(".js")));
    const code = precompiledCode(draft, parseSourceMap(textOf(".map")));
    await replaceFile(join(DIST, BUILT_CODE_FILE), (codeDraft) => writeFile(codeDraft, code));
  });
}

/** Capstone stays out of the bundles, so that only those who disassemble wait for it. */
async function copyCapstone(): Promise<void> {
  const source = join(PROJECT_ROOT, "node_modules", CAPSTONE_PACKAGE);
  const files = Object.values(CAPSTONE_FILES).map((name) => join(source, "dist", name));
  for (const file of files) {
    await replaceFile(join(DIST, CAPSTONE_FOLDER, basename(file)), (draft) =>
      copyFile(file, draft),
    );
  }
}

/** Each folder of media/ with a main.tsx is a webview. */
function pages(): Record<string, string> {
  const entries = readdirSync(join(PROJECT_ROOT, "media")).map(
    (name) => [`media/${name}`, `media/${name}/main.tsx`] as const,
  );
  return Object.fromEntries(entries.filter(([, source]) => existsSync(join(PROJECT_ROOT, source))));
}

async function bundled(options: BuildOptions): Promise<OutputFile[]> {
  const { outputFiles, metafile } = await build({
    ...options,
    absWorkingDir: PROJECT_ROOT,
    outdir: DIST,
    bundle: true,
    logLevel: "silent",
    write: false,
    metafile: true,
  });
  for (const file of Object.keys(metafile.inputs)) shippedFiles.add(file);
  return outputFiles;
}

async function bundle(options: BuildOptions): Promise<void> {
  for (const { path, contents } of await bundled(options)) {
    const mode = path === EXECUTABLE ? 0o755 : 0o644;
    await replaceFile(path, (draft) => writeFile(draft, contents, { mode }));
  }
}

export { buildBundles as main };
