// V8 loads code that it compiled earlier much faster than it compiles the source again.

import { readFileSync } from "node:fs";
import { dirname, join } from "node:path";
import type { Script } from "node:vm";
import { optional } from "../../core/base/errors";
import { CacheFolder, crypto, ifPossible } from "../../core/bytes/cache-folder";
import { BUILT_CODE_FILE, type Bundle } from "./bundle";
import { restoreUsualFlags } from "./v8-flags";

const CACHE_LIMIT = 32 * 2 ** 20;
/** By then a session has shown its first stack. An editor may end it without letting it exit. */
const SAVE_AFTER_MS = 3000;
const CHECKSUM_SIZE = 20;

/**
 * Uses the build's code if this Node can. Any other, such as VS Code's, keeps in the cache folder
 * what a run of `command` compiled, once that run has answered.
 */
export function compileQuickly(bundle: Bundle, command: string): Script {
  const built = builtCode(bundle);
  if (built) return bundle.compile(built);

  const cache = new CacheFolder("code", CACHE_LIMIT);
  const key = `${bundle.codeName}-${/^[a-z]{1,16}$/.test(command) ? command : "help"}`;
  const cached = cachedCode(cache, key);
  const script = bundle.compile(cached);
  if (!cached || script.cachedDataRejected) saveLater(cache, key, script);
  return script;
}

function builtCode({ path, codeName }: Bundle): Buffer | undefined {
  const file = contentsOf(join(dirname(path), BUILT_CODE_FILE));
  // The name comes last because V8 would copy code that is not aligned.
  const fits = file?.subarray(-codeName.length).toString() === codeName;
  return fits ? file.subarray(0, -codeName.length) : undefined;
}

function cachedCode(cache: CacheFolder, key: string): Buffer | undefined {
  const path = cache.find(key);
  const file = path === undefined ? undefined : contentsOf(path);
  const code = file?.subarray(0, -CHECKSUM_SIZE);
  // V8 does not look for damage, and would crash on it.
  return code && file?.subarray(-CHECKSUM_SIZE).equals(checksumOf(code)) ? code : undefined;
}

function saveLater(cache: CacheFolder, key: string, script: Script): void {
  const save = (): void => {
    process.off("exit", save);
    restoreUsualFlags();
    const code = script.createCachedData();
    optional(() => cache.addChecked(key, Buffer.concat([code, checksumOf(code)])));
  };
  process.on("exit", save);
  setTimeout(save, SAVE_AFTER_MS).unref();
}

function checksumOf(code: Buffer): Buffer {
  return crypto().createHash("sha1").update(code).digest();
}

function contentsOf(path: string): Buffer | undefined {
  let contents: Buffer | undefined;
  ifPossible(() => (contents = readFileSync(path)));
  return contents;
}
