import type { VNode } from "preact";
import { useEffect, useLayoutEffect, useRef, useState } from "preact/hooks";
import type { Answer } from "../../queries.js";
import { go, href, type Route } from "../route.js";
import { Person } from "./bits.js";
import { Icon } from "./icon.js";

export const SECTIONS = [
  { id: "files", name: "Files", icon: "project" },
  { id: "changes", name: "Changes", icon: "clock" },
  { id: "checkouts", name: "Check-outs", icon: "lock" },
  { id: "health", name: "Health", icon: "pulse" },
  { id: "distribution", name: "Distribution", icon: "box" },
] as const;

const TYPING_PAUSE_MS = 200;

/** A label means something only in its project, so a search of the past keeps to the project that is open. */
function searchHref({ section, query }: Route, name: string): string {
  if (section === "search") return href("search", [], { ...query, name });
  const path = document.querySelector<HTMLElement>("[data-past-project]")?.dataset.pastProject;
  return href("search", [], { name, path, at: path && query.at });
}

function SearchBox({ route }: { route: Route }): VNode {
  const input = useRef<HTMLInputElement>(null);
  const timer = useRef(0);
  const isSearching = route.section === "search";
  useEffect(() => {
    const box = input.current;
    if (box && !(isSearching && document.activeElement === box))
      box.value = isSearching ? (route.query.name ?? "") : "";
  }, [route, isSearching]);

  function search(): void {
    clearTimeout(timer.current);
    const name = input.current?.value.trim() ?? "";
    if (name || isSearching) go(searchHref(route, name), { replace: isSearching });
  }

  function onKeyDown({ key }: KeyboardEvent): void {
    if (key === "Enter") search();
    // The results take the focus when they come, if nothing else has it.
    if (key === "Enter" || key === "ArrowDown" || key === "Escape") {
      input.current?.blur();
      if (isSearching) document.querySelector<HTMLElement>("[data-main]")?.focus();
    }
  }

  return (
    <label class="search">
      <Icon name="search" />
      <input
        ref={input}
        id="search"
        type="search"
        aria-label="Search by name"
        placeholder="Search by name"
        autocomplete="off"
        onKeyDown={onKeyDown}
        onInput={() => {
          clearTimeout(timer.current);
          timer.current = window.setTimeout(search, TYPING_PAUSE_MS);
        }}
      />
      <kbd>/</kbd>
    </label>
  );
}

/** The system's choice holds until the user makes one, which lasts as long as the tab. */
function ThemeButton(): VNode {
  const [theme, setTheme] = useState(() => sessionStorage.getItem("theme") ?? "");
  useLayoutEffect(() => {
    document.documentElement.dataset.theme = theme;
    sessionStorage.setItem("theme", theme);
  }, [theme]);
  const isDark = (): boolean => (theme ? theme === "dark" : matchMedia("(prefers-color-scheme: dark)").matches);
  return (
    <button type="button" class="quiet" title="Light or dark" onClick={() => setTheme(isDark() ? "light" : "dark")}>
      <Icon name="theme" />
    </button>
  );
}

export function Header({ route, about }: { route: Route; about: Answer<"about"> | undefined }): VNode {
  return (
    <header>
      <a class="brand" href={href("files")}>
        <img src="icon.svg" alt="vss" width={22} height={22} />
        <span class="clip">{about?.name}</span>
      </a>
      <nav aria-label="Views">
        {SECTIONS.map(({ id, name, icon }) => (
          <a key={id} href={href(id)} aria-current={id === route.section ? "page" : undefined}>
            <Icon name={icon} />
            {name}
          </a>
        ))}
      </nav>
      <SearchBox route={route} />
      <ThemeButton />
      <button type="button" class="quiet minor" title="Keys" popoverTarget="shortcuts">
        <Icon name="keys" />
      </button>
      <span class="minor">{about && <Person name={about.user} />}</span>
    </header>
  );
}
