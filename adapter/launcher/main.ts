// The `vmcore` executable. It runs the bundle of adapter/main.ts.

import { join } from "node:path";
import { Bundle, BUNDLE_FILE } from "./bundle";
import { compileQuickly } from "./saved-code";
import { tuneForShortRuns } from "./v8-flags";

type Start = (load: NodeJS.Require, file: string, folder: string) => void;

const bundle = new Bundle(join(__dirname, BUNDLE_FILE));
const start = compileQuickly(bundle, process.argv[2] ?? "").runInThisContext() as Start;
tuneForShortRuns();
start(require, bundle.path, __dirname);
