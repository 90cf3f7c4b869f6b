/** Before 5.8, the entry code of the interrupts whose names do not say that they are. */
export const OLD_VECTORS =
  /^(x86_platform_ipi|kvm_posted_intr_(wakeup_|nested_)?ipi|(xen_hvm|hyperv|hv_stimer0)_callback_vector)$/;

/** Each exception by the names that its entry code and handler have had, less their prefixes. */
const EXCEPTIONS: readonly (readonly [RegExp, string])[] = [
  [/^(async_|trace_)?page_fault$/, "page fault"],
  [/^double_fault$/, "double fault"],
  [/^general_protection$/, "general protection fault"],
  [/^invalid_op$/, "invalid opcode"],
  [/^divide_error$/, "divide error"],
  [/^stack_segment$/, "stack segment fault"],
  [/^segment_not_present$/, "segment not present"],
  [/^invalid_tss$/, "invalid TSS"],
  [/^alignment_check$/, "alignment check"],
  [/^control_protection$/, "control protection fault"],
  [/^machine_check$/, "machine check"],
  [/^int3$/, "breakpoint"],
  [/^debug$/, "debug exception"],
  [/^nmi$|^nmi_(noist|kvm_vmx)$|_nmi$/, "NMI"],
  [/^(sysvec_|irq_entries_start$|ret_from_intr$|IRQ$)|_interrupt$/, "interrupt"],
  [/^xen_hypervisor_callback$/, "interrupt"],
  [OLD_VECTORS, "interrupt"],
];

const PREFIXES = /^(asm_|fred_)?(exc_|do_)?/;

export function x86ExceptionOf(symbolName: string): string | undefined {
  const name = symbolName.replace(PREFIXES, "");
  return EXCEPTIONS.find(([pattern]) => pattern.test(name))?.[1];
}
