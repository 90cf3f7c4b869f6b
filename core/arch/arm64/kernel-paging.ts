// Finds the kernel's root page table and the shape of its tables.

import { lazy } from "../../base/cache";
import { optional, VmcoreError } from "../../base/errors";
import type { Dump } from "../../dump/dump";
import { ADDRESS_BITS, ALL_ADDRESSES, type FullAddress } from "../../translate/address";
import type { TranslationSystem } from "../../translate/system";
import type { LinearLayout, MachineHints, Paging } from "../arch";
import { setLazyNumber, VIRT_BITS } from "../attributes";
import { describeRoot } from "../swapper-root";
import { systemOfHalves, withoutSignature } from "./halves";
import { PageShift, type Geometry } from "./page-format";

const ROOT_SYMBOL = "swapper_pg_dir";
const USUAL_BITS = 48;
const LARGE_BITS = 52;
/** Every size that Linux can be built with. */
const VIRTUAL_SIZES = [USUAL_BITS, 39, 42, 47, 36, LARGE_BITS];
/** Only KASAN puts tags in kernel pointers, in its software or its hardware (MTE) mode. */
const TAGGING_SYMBOLS = ["kasan_init_sw_tags", "kasan_init_hw_tags", "kasan_init_tags"];

export class KernelPaging implements Paging {
  readonly kernelRoot: () => FullAddress;

  constructor(
    private readonly dump: Dump,
    private readonly hints: MachineHints,
  ) {
    const { attributes } = dump;
    this.kernelRoot = describeRoot(dump, hints, this.linear.imageOffset);
    attributes.declare(VIRT_BITS.forced, "number");
    setLazyNumber(attributes, VIRT_BITS.shown, () => this.findVirtualBits());
  }

  /** A task's root maps only the user half. The kernel's half is the same for all. */
  system(root: FullAddress): TranslationSystem {
    const userRoot = root.address === this.kernelRoot().address ? undefined : root;
    return this.systemWith(this.virtualBits(), userRoot);
  }

  readonly linear: LinearLayout = {
    imageOffset: () => this.dump.vmcoreinfo.number("kimage_voffset"),
    directMapStart: (offset) => {
      const firstPhysical = this.dump.vmcoreinfo.number("PHYS_OFFSET");
      if (firstPhysical === undefined) return undefined;
      const start = BigInt.asUintN(ADDRESS_BITS, offset + firstPhysical);
      // It starts where the kernel's addresses do or, before Linux 5.4, halfway through them.
      const bits = Math.log2(Number(ALL_ADDRESSES.end - start));
      return VIRTUAL_SIZES.includes(bits) || VIRTUAL_SIZES.includes(bits + 1) ? start : undefined;
    },
  };

  readonly stripSignature = (address: bigint): bigint =>
    withoutSignature(address, this.signatureMask());

  /** Zero if the machine does not authenticate pointers. Older kernels do not say. */
  private readonly signatureMask = lazy(
    () =>
      this.dump.vmcoreinfo.number("KERNELPACMASK") ??
      ALL_ADDRESSES.end - (1n << BigInt(this.virtualBits())),
  );

  private readonly kernelUsesTags = lazy(() =>
    TAGGING_SYMBOLS.some((name) => this.hints.symbol(name) !== undefined),
  );

  private systemWith(virtualBits: number, userRoot?: FullAddress): TranslationSystem {
    return systemOfHalves(this.dump.physical, {
      geometry: this.geometry(virtualBits),
      kernelRoot: this.kernelRoot(),
      userRoot,
      kernelUsesTags: this.kernelUsesTags,
    });
  }

  private geometry(virtualBits: number): Geometry {
    if (!this.dump.layout.littleEndian) {
      throw new VmcoreError(
        "unsupported",
        `${this.dump.name} is from a big-endian arm64 kernel, which is not supported. Its attributes and physical memory can be read.`,
      );
    }
    if (!VIRTUAL_SIZES.includes(virtualBits)) {
      throw new VmcoreError(
        "usage",
        `arm64 has no ${virtualBits}-bit addresses. Set ${VIRT_BITS.forced} to one of ` +
          `${[...VIRTUAL_SIZES].sort().join(", ")}.`,
      );
    }
    const pageShift = this.pageShift();
    // LPA's address bits are zero on a machine without it. LPA2's have another meaning there,
    // and Linux turns it on exactly when it uses 52-bit virtual addresses.
    const largePhysical = pageShift === PageShift["64K"] || virtualBits === LARGE_BITS;
    return { pageShift, virtualBits, largePhysical };
  }

  private pageShift(): number {
    const size = this.dump.attributes.number("arch.page_size");
    const shift = Object.values(PageShift).find((each) => 2 ** each === size);
    if (shift !== undefined) return shift;
    const cause = size ? `arm64 has no pages of ${size} bytes` : "it does not give its page size";
    throw new VmcoreError(
      "missing",
      `Cannot translate addresses in ${this.dump.name}: ${cause}. Set arch.page_size to 4096, ` +
        "16384 or 65536.",
    );
  }

  private virtualBits(): number {
    return this.dump.attributes.number(VIRT_BITS.shown) ?? USUAL_BITS;
  }

  /** A kernel that was built for 52 bits falls back to fewer on a machine that lacks them. */
  private findVirtualBits(): number | undefined {
    const { attributes, vmcoreinfo } = this.dump;
    const forced = attributes.number(VIRT_BITS.forced);
    if (forced !== undefined) return forced;
    const built = vmcoreinfo.number("VA_BITS");
    if (built === undefined) return optional(() => this.provenVirtualBits());
    // With 64K pages the root keeps its full size, even if only user space was built for it.
    if (attributes.number("arch.page_size") === 2 ** PageShift["64K"]) {
      // Only RHEL 8 says when that is so.
      const stated = vmcoreinfo.number("MAX_USER_VA_BITS");
      const mayBeLarger = stated === undefined && Number(built) === USUAL_BITS;
      const proven = mayBeLarger ? optional(() => this.provenVirtualBits()) : undefined;
      return proven ?? Number(stated ?? built);
    }
    const unused = vmcoreinfo.number("TCR_EL1_T1SZ");
    return unused ? ADDRESS_BITS - Number(unused) : Number(built);
  }

  /** Walked at the true size, the root maps its own symbol to itself. */
  private provenVirtualBits(): number | undefined {
    const address = this.dump.vmcoreinfo.symbol(ROOT_SYMBOL) ?? this.hints.symbol(ROOT_SYMBOL);
    if (address === undefined) return undefined;
    return VIRTUAL_SIZES.find((bits) => {
      const system = this.systemWith(bits);
      const span = system.translate({ space: "kernel-virtual", address }, "machine-physical");
      return !span.failure && address + span.offset === this.kernelRoot().address;
    });
  }
}
