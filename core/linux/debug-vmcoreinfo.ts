import { optional } from "../base/errors";
import { Vmcoreinfo } from "../dump/vmcoreinfo";
import { sizeOf } from "../types/inspect";
import type { Type } from "../types/type";
import { Value } from "../values/value";
import type { Kernel } from "./kernel";

/** Its source file sees the types of the log. */
const NEAR = "vprintk_emit";

/** Answers from the vmlinux what VMCOREINFO would have said of the log. */
export class DebugVmcoreinfo extends Vmcoreinfo {
  constructor(private readonly kernel: Kernel) {
    super("");
  }

  override symbol(name: string): bigint | undefined {
    const symbol = this.kernel.coreSymbol(name);
    if (!symbol || symbol.global) return symbol?.address;
    // From 3.18 to 4.14 the BPF verifier has a `log_buf` too.
    return optional(() => this.kernel.variable(name, NEAR).address) ?? symbol.address;
  }

  override offset(member: string): number | undefined {
    const [typeName = "", memberName = ""] = member.split(".");
    return optional(() =>
      Number(Value.at(this.kernel, this.type(typeName), 0n).member(memberName).address),
    );
  }

  override size(typeName: string): number | undefined {
    return optional(() => sizeOf(this.type(typeName)));
  }

  private type(name: string): Type {
    return this.kernel.type(name.endsWith("_t") ? name : `struct ${name}`, NEAR);
  }
}
