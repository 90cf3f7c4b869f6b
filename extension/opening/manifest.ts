import { VIEW_CONTAINER, type Manifest } from "../shared/manifest";
import { AUTOSTART_FILE, DEBUG_TYPE } from "./launch";
import { WALKTHROUGH } from "./walkthrough";

/** The launch arguments that are settings too. */
const DEFAULTED_ARGUMENTS = {
  debugPaths: {
    type: "array",
    items: { type: "string" },
    description:
      "Folders, packages (.deb, .ddeb, .rpm) and files to search for vmlinux and the debug files of modules.",
    default: [],
  },
  debuginfodUrls: {
    type: "array",
    items: { type: "string" },
    description:
      "The debuginfod servers to ask for debug files and sources. If empty, those of DEBUGINFOD_URLS.",
    default: [],
  },
  sourcePaths: {
    type: "array",
    items: { type: "string" },
    description: "Roots of source trees.",
    default: [],
  },
  sourceMap: {
    type: "object",
    additionalProperties: { type: "string" },
    description: "Maps the start of a path where the kernel was built to the start of a path here.",
    default: {},
  },
  threads: {
    type: "string",
    enum: ["cpus", "all"],
    enumDescriptions: [
      "A thread for each online CPU, the crashed one first.",
      "Every task as well.",
    ],
    description: "What the Call Stack view lists.",
    default: "cpus",
  },
};

const LAUNCH_ARGUMENTS = {
  dump: {
    type: ["string", "array"],
    items: { type: "string" },
    description: "The crash dump's path or http(s) URL, or those of the parts of a split dump.",
    default: "${workspaceFolder}/vmcore",
  },
  vmlinux: {
    type: "string",
    description: "The kernel's debug file. Without this, it is searched for.",
    default: "${workspaceFolder}/vmlinux",
  },
  force: {
    type: "boolean",
    description: "Use the vmlinux even if it is of another build. Any value may then be wrong.",
    default: false,
  },
  cwd: {
    type: "string",
    description: "The folder that relative paths start from. It is searched for debug files.",
    default: "${workspaceFolder}",
  },
  ...DEFAULTED_ARGUMENTS,
  attributes: {
    type: "object",
    additionalProperties: { type: ["string", "number"] },
    description: "Dump attributes to override, by their dotted keys.",
    default: {},
  },
};

const SETTINGS = Object.entries(DEFAULTED_ARGUMENTS).map(([name, schema]) => [
  `vmcore.${name}`,
  {
    ...schema,
    description: `${schema.description} A launch configuration's "${name}" replaces this.`,
    // Paths differ between this machine and a remote one.
    scope: "machine-overridable",
  },
]);

const LAUNCH = { type: DEBUG_TYPE, request: "launch" };

/** In a snippet, `^` passes a value on as JSON, and `\$` keeps a variable for the launch. */
const inWorkspace = (path: string): string => `^"\\\${workspaceFolder}${path}"`;

const SNIPPETS = [
  {
    label: "Vmcore: Crash Dump",
    description: "Open a dump, and search for its debug files.",
    body: { ...LAUNCH, name: "${1:Open crash dump}", dump: "${2:/var/crash/vmcore}" },
  },
  {
    label: "Vmcore: Crash Dump of a Kernel Built Here",
    description: "Open a dump with the vmlinux, modules and sources of this workspace.",
    body: {
      ...LAUNCH,
      name: "${1:Open crash dump}",
      dump: "${2:/var/crash/vmcore}",
      vmlinux: inWorkspace("/vmlinux"),
      debugPaths: [inWorkspace("")],
      sourcePaths: [inWorkspace("")],
    },
  },
  {
    label: "Vmcore: Split Crash Dump",
    description: "Open the parts that makedumpfile --split wrote.",
    body: { ...LAUNCH, name: "${1:Open split dump}", dump: ["${2:vmcore.1}", "${3:vmcore.2}"] },
  },
];

export const openingManifest: Manifest = {
  activationEvents: [`onDebugResolve:${DEBUG_TYPE}`, `workspaceContains:${AUTOSTART_FILE}`],
  contributes: {
    viewsContainers: {
      activitybar: [
        { id: VIEW_CONTAINER, title: "Crash Dump", icon: "media/icons/crash-dump.svg" },
      ],
    },
    debuggers: [
      {
        type: DEBUG_TYPE,
        label: "Linux Kernel Crash Dump",
        configurationAttributes: { launch: { required: ["dump"], properties: LAUNCH_ARGUMENTS } },
        initialConfigurations: [
          { ...LAUNCH, name: "Open crash dump", dump: "${workspaceFolder}/vmcore" },
        ],
        configurationSnippets: SNIPPETS,
      },
    ],
    configuration: { title: "Vmcore Debugger", properties: Object.fromEntries(SETTINGS) },
    walkthroughs: [WALKTHROUGH],
  },
};
