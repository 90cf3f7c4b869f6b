import type { JSX } from "preact";
import { mount, request } from "../shared/host";
import type { PageState } from "../shared/messages";
import { useLoaded } from "../shared/use-loaded";
import { DebugFiles, VmlinuxAdvice, Warnings } from "./debug-files";
import { Diagnosis } from "./diagnosis";
import { Headline, ViewLinks } from "./headline";
import { LogEnd } from "./log-end";
import { Machine } from "./machine";
import { NoSession } from "./no-session";
import "./overview.css";
import type { OverviewProps } from "./props";
import { Pending } from "./section";
import { Stack } from "./stack";

function Root({ sessionId, props }: PageState<OverviewProps>): JSX.Element {
  return sessionId ? <OpenDump key={sessionId} {...props} /> : <NoSession {...props} />;
}

function OpenDump({ path, revision, warnings }: OverviewProps): JSX.Element {
  const { value: overview, error } = useLoaded(() => request("vmcore/overview", {}), [revision]);
  if (!overview) return <Pending error={error} />;
  // Without its log a dump is badly damaged, which is then the first thing to know.
  const isDamaged = "error" in overview.log;
  return (
    <>
      <Headline overview={overview} path={path} />
      <VmlinuxAdvice {...overview.kernel} />
      <ViewLinks />
      {isDamaged && <Warnings warnings={warnings} />}
      <Diagnosis revision={revision} />
      <div class="columns">
        <Machine revision={revision} />
        <Stack stack={overview.stack} />
      </div>
      <LogEnd log={overview.log} />
      <DebugFiles vmlinux={overview.kernel.vmlinux} revision={revision} />
      {!isDamaged && <Warnings warnings={warnings} />}
    </>
  );
}

mount(Root);
