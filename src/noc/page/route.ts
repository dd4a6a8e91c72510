import { useEffect, useState } from "preact/hooks";

/** The page's whole state is in its address, so that a view can be bookmarked or sent to a colleague. */
export interface PageRoute {
  post?: string;
  link?: string;
  /** A group of the fleet, or `posts`. */
  show?: string;
  find?: string;
}

export function hrefOf(route: PageRoute): string {
  return `#${new URLSearchParams(Object.entries(route).filter(([, value]) => value))}`;
}

const current = (): PageRoute => Object.fromEntries(new URLSearchParams(location.hash.slice(1)));

/** The route, and a way to change it that adds nothing to the browser's history. */
export function useRoute(): [PageRoute, (route: PageRoute) => void] {
  const [route, setRoute] = useState(current);
  useEffect(() => {
    const follow = () => setRoute(current());
    addEventListener("hashchange", follow);
    follow();
    return () => removeEventListener("hashchange", follow);
  }, []);
  const replace = (next: PageRoute) => {
    setRoute(next);
    history.replaceState(null, "", hrefOf(next));
  };
  return [route, replace];
}
