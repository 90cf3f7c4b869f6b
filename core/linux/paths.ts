// The names of files, as the kernel would print them.

import { VmcoreError } from "../base/errors";
import { hex } from "../base/numbers";
import { plain } from "../types/inspect";
import type { Type } from "../types/type";
import { Value } from "../values/value";
import { structNear } from "./containers/walk";
import { pointee } from "./memory/common";

/** A function whose source file defines the structs of files, dentries and mounts. */
export const NEAR_PATHS = "d_path";
const DEEPEST_PATH = 4096;
const LONGEST_NAME = 1024;

/** The path within the dentry's own file system: a dentry does not tell where that is mounted. */
export function dentryPath(dentry: Value): string {
  return pathFrom(defined(dentry, "dentry"), undefined);
}

/** What the link in `/proc/PID/fd` would read. */
export function filePath(file: Value): string {
  return pathText(defined(file, "file").member("f_path"));
}

/** A `struct path`, from the root of its mount namespace. */
export function pathText(path: Value): string {
  const dentry = defined(path.member("dentry"), "dentry");
  const mount = path.member("mnt").containerOf(pathType(path, "mount"), "mnt");
  const madeUp = madeUpName(dentry, mount);
  if (madeUp !== undefined) return madeUp;
  const isDeleted = dentry.member("d_hash.pprev").toBigInt() === 0n && !isRoot(dentry);
  return pathFrom(dentry, mount) + (isDeleted ? " (deleted)" : "");
}

/** Where a `struct mount` is mounted. */
export function mountPoint(mount: Value): string {
  return pathFrom(mount.member("mnt.mnt_root").deref(), mount);
}

function pathFrom(start: Value, startMount: Value | undefined): string {
  const names: string[] = [];
  let dentry = start;
  let mount = startMount;
  for (let depth = 0; depth < DEEPEST_PATH; depth++) {
    if (mount && isMountRoot(dentry, mount)) {
      const parent = mount.member("mnt_parent").deref();
      if (parent.address === mount.address) return `/${names.join("/")}`;
      dentry = mount.member("mnt_mountpoint").deref();
      mount = parent;
    } else if (isRoot(dentry)) {
      return `/${names.join("/")}`;
    } else {
      names.unshift(nameOf(dentry));
      dentry = dentry.member("d_parent").deref();
    }
  }
  throw new VmcoreError("corrupt", `The parents of the dentry at ${hex(start.address)} never end.`);
}

/** Pipes, sockets and their like lie in no folder, so their file system makes a name up. */
function madeUpName(dentry: Value, mount: Value): string | undefined {
  const namer = pointee(dentry.member("d_op"))?.member("d_dname").toBigInt();
  if (!namer || (isRoot(dentry) && isMountRoot(dentry, mount))) return undefined;
  const fileSystem = dentry.member("d_sb.s_type.name").string(LONGEST_NAME);
  const inode = (): bigint => dentry.member("d_inode.i_ino").toBigInt();
  switch (fileSystem) {
    case "pipefs":
      return `pipe:[${inode()}]`;
    case "sockfs":
      return `socket:[${inode()}]`;
    case "anon_inodefs":
      return `anon_inode:${nameOf(dentry)}`;
    case "nsfs":
      return `${namespaceKind(dentry)}:[${inode()}]`;
    case "proc":
      return `${procNamespaceKind(dentry)}:[${inode()}]`;
    case "pidfs":
      return "anon_inode:[pidfd]";
    default:
      return namer === dentry.target.symbolNamed("simple_dname")?.address
        ? `/${nameOf(dentry)} (deleted)`
        : `${fileSystem}:[${inode()}]`;
  }
}

function namespaceKind(dentry: Value): string {
  const { target } = dentry;
  const type = structNear(target, "ns_common", "ns_get_path");
  const namespace = Value.at(target, type, dentry.member("d_inode.i_private").toBigInt());
  return namespace.member("ops.name").string(LONGEST_NAME);
}

/** Before 3.19 a namespace's file was in /proc. */
function procNamespaceKind(dentry: Value): string {
  const type = structNear(dentry.target, "proc_inode", "proc_get_inode");
  const inode = dentry.member("d_inode").containerOf(type, "vfs_inode");
  return inode.member("ns.ns_ops.name").string(LONGEST_NAME);
}

function nameOf(dentry: Value): string {
  return dentry.member("d_name.name").string(LONGEST_NAME);
}

function isRoot(dentry: Value): boolean {
  return dentry.member("d_parent").toBigInt() === dentry.address;
}

function isMountRoot(dentry: Value, mount: Value): boolean {
  return mount.member("mnt.mnt_root").toBigInt() === dentry.address;
}

function pathType({ target }: Value, name: string): Type {
  return structNear(target, name, NEAR_PATHS);
}

/** The struct, given itself or a pointer to it, with a type that is more than a declaration. */
function defined(value: Value, name: string): Value {
  const address = plain(value.type).kind === "pointer" ? value.toBigInt() : value.address;
  return Value.at(value.target, pathType(value, name), address);
}
