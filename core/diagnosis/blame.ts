// Chooses the frame to blame: the innermost one that did not merely do as its caller asked.

import { frameIn } from "../linux/log-text/frames";
import type { StackFrame } from "../linux/stack";

/** What blame needs of a frame, whether it was unwound or read from the log. */
export type Site = Pick<StackFrame, "function" | "inline"> &
  Partial<Pick<StackFrame, "module" | "position" | "boundary">> & {
    readonly symbol?: { readonly name: string };
  };

/** What the task was doing, which decides whose code is only a means to it. */
export type Activity = "faulting" | "waiting" | "allocating";

/** Each matches a whole name, after its leading underscores. */
function names(...patterns: string[]): RegExp {
  return new RegExp(`^_*(?:${patterns.join("|").replace(/\s+/g, "|")})$`);
}

const HELPERS = String.raw`v?panic dump_stack\w* show_stack dump_backtrace stack_chk_fail
  fortify_panic fortify_report (pi_)?mem(cpy|set|move|cmp|chr)\w* (pi_)?strn?(len|cmp|cpy|cat|chr)
  (sized_)?strscpy list_(add|del_entry)(_valid\w*)? list_del refcount_warn_saturate
  usercopy_abort raw_q?(spin|read|write)_\w+ do_raw_\w+ (native_|pv_)?queued_\w+_slowpath
  (rt_|ww_)?mutex_\w*lock\w* (down|up)(_\w+)? (call_)?rwsem_\w+ osq_lock
  (const_)?[un]?delay delay_(tsc|loop|halt\w*)`;
const SLEEPING = String.raw`switch_to (io_)?schedule(_timeout\w*|_preempt_disabled|_hrtimeout\w*)?
  (do_)?wait_for_(common|completion)\w* msleep\w* (out_of_line_)?wait_on_bit\w* bit_wait\w*`;
const ALLOCATOR = String.raw`\w*out_of_memory check_panic_on_oom \w*alloc_(frozen_)?pages?\w*
  (vma_alloc_)?folio(_alloc)?\w* get_(free_pages|zeroed_page)\w* (allocate|new)_slab alloc_slab_page
  slab_alloc\w* kmem_cache_alloc\w* (do_)?(k|kv|v)[mz]alloc\w*`;

const MEANS: Readonly<Record<Activity, RegExp>> = {
  faulting: names(HELPERS),
  waiting: names(HELPERS, SLEEPING),
  allocating: names(HELPERS, ALLOCATOR),
};

/** Headers whose inline functions are to the kernel what operators are to C. */
const PRIMITIVE_HEADER = new RegExp(
  String.raw`(^|/)(arch/\w+/include/|include/(asm-generic/|linux/(atomic/|(atomic|compiler|` +
    String.raw`instrumented|list|rculist|spinlock\w*|refcount|(fortify-)?string|slab|gfp)\.h$)))`,
);

/** The symbol's name without the suffixes, such as ".cold", that differ between builds. */
export function symbolName(site: Site): string | undefined {
  return site.symbol?.name.split(".")[0];
}

/** `start` is the first frame past the handling of the crash. */
export function blamedIndex(sites: readonly Site[], start: number, activity: Activity): number {
  // Symbols choose the real frame, so that the choice is the same without debug info.
  const real = sites.findIndex(
    (site, index) =>
      index >= start && !site.inline && !MEANS[activity].test(symbolName(site) ?? ""),
  );
  if (real < 0) return start;
  const inlined = (index: number): boolean =>
    index >= start && sites[index]?.inline === true && sites[index].symbol === sites[real]?.symbol;
  let blamed = real;
  while (inlined(blamed - 1)) blamed--;
  while (blamed < real && PRIMITIVE_HEADER.test(sites[blamed]?.position?.file ?? "")) blamed++;
  return blamed;
}

/** The frames that a report in the log vouches for, for a dump whose stacks cannot be unwound. */
export function sitesInLog(report: string): Site[] {
  const [trace = ""] = report.split("---[ end");
  const frames = trace.split("\n").flatMap((line) => frameIn(line) ?? []);
  const sites = new Map<string, Site>();
  // The faulting function and its caller are printed more than once.
  for (const { symbol, module, unreliable } of frames) {
    if (unreliable) continue;
    const [name] = symbol.split(".");
    sites.set(symbol, { function: name, symbol: { name: symbol }, module, inline: false });
  }
  return [...sites.values()];
}
