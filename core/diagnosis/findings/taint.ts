import { optional } from "../../base/errors";
import type { Kernel } from "../../linux/kernel";
import { LOGGED_TAINT, taintLetters, taintMeaning } from "../../linux/taint";
import type { CrashLog } from "../crash-log";
import { listed, siteText, taskEvidence } from "../evidence";
import type { Evidence } from "../report";
import type { Check, Scene } from "../scene";

/** The flags of a module that is not part of the kernel's own tree. */
const FOREIGN = /[OP]/;
const IN_REPORT = new RegExp(`\\bComm: .*?(?:Not tainted|Tainted: (${LOGGED_TAINT}))`);

export const taintCheck: Check = {
  name: "taint",
  run(scene) {
    const letters = taintBeforeCrash(scene.kernel, scene.log);
    if (letters === "") return [];
    const foreign = foreignModulesOnStack(scene);
    const names = listed([...foreign.keys()]);
    const onStack = names && ` Out-of-tree code is on the stack: ${names}.`;
    const flags = [...letters].map((letter) => `${letter}: ${taintMeaning(letter)}`);
    return [
      {
        kind: "taint",
        title: "Taint",
        summary: `The kernel is tainted (${letters}).${onStack}`,
        evidence: [...foreign.values(), { text: flags.join("; "), command: "mod" }],
      },
    ];
  },
};

/** Dying sets flags of its own, so the report's word is better than the variable's. */
function taintBeforeCrash(kernel: Kernel, { headline }: CrashLog): string {
  const told = IN_REPORT.exec(headline?.details ?? "");
  if (told) return (told[1] ?? "").replace(/[G -]/g, "");
  return taintLetters(kernel, kernel.memory.word(kernel.address("tainted_mask")));
}

/** The innermost frame of each, by the module's name. */
function foreignModulesOnStack({ kernel, suspect }: Scene): Map<string, Evidence> {
  const found = new Map<string, Evidence>();
  const isForeign = (name: string): boolean => {
    const module = kernel.modules().find((each) => each.name === name);
    return FOREIGN.test(taintLetters(kernel, module?.object.member("taints").toBigInt() ?? 0n));
  };
  suspect?.frames.forEach((frame, index) => {
    const { module } = frame;
    if (module === undefined || found.has(module) || !optional(() => isForeign(module))) return;
    found.set(module, taskEvidence(siteText(frame), suspect.task, index));
  });
  return found;
}
