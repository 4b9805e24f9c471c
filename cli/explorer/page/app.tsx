import type { VNode } from "preact";
import { useEffect } from "preact/hooks";
import type { Answer } from "../queries.js";
import { useAnswer } from "./api.js";
import { Header, SECTIONS } from "./parts/header.js";
import { Shortcuts } from "./parts/shortcuts.js";
import { Empty, Loaded } from "./parts/states.js";
import { href, pathOf, type Route, useRoute } from "./route.js";
import { ChangesView } from "./views/changes.js";
import { CheckoutsView } from "./views/checkouts.js";
import { DistributionView } from "./views/distribution.js";
import { FilesView } from "./views/files.js";
import { HealthView } from "./views/health.js";
import { JobView } from "./views/job.js";
import { SearchView } from "./views/search.js";

function View({ route, about }: { route: Route; about: Answer<"about"> }): VNode {
  switch (route.section) {
    case "files":
      return <FilesView route={route} about={about} />;
    case "search":
      return <SearchView route={route} />;
    case "changes":
      return <ChangesView route={route} />;
    case "checkouts":
      return <CheckoutsView />;
    case "health":
      return <HealthView route={route} />;
    case "distribution":
      return route.names.length > 0 ? <JobView route={route} /> : <DistributionView />;
    default:
      return (
        <Empty icon="search" title="There is no such view">
          <a href={href("files")}>Go to the files</a>
        </Empty>
      );
  }
}

function titleOf({ section, names, query }: Route): string {
  if (section === "files") return pathOf(names);
  return [SECTIONS.find(({ id }) => id === section)?.name ?? query.name, ...names].join(" ");
}

export function App(): VNode {
  const route = useRoute();
  const about = useAnswer("about");
  const title = [titleOf(route), about.value?.name, "vss"].filter(Boolean).join(" · ");
  useEffect(() => {
    document.title = title;
  }, [title]);
  return (
    <>
      <Header route={route} about={about.value} />
      <main>
        <Loaded asked={about}>{(value) => <View route={route} about={value} />}</Loaded>
      </main>
      <Shortcuts />
    </>
  );
}
