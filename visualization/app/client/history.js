// The browser's history as the visitor's changes, so that Back undoes one and Forward redoes it.

const DELAY = 100; // milliseconds, since browsers limit how often a page may rewrite its address

/**
 * `current()` gives the address, and its `settings`: the part in which a difference is a change,
 * and not only a look at another round or bank. It gives null if a page writes its own address.
 * @param {() => { address: string, settings: string } | null} current
 */
export function createHistory(current) {
  /** @type {string | undefined} */
  let settings;
  /** @type {symbol | undefined} */
  let lastGesture;
  let [unwritten, timer, following] = ["", 0, 0];

  function write() {
    if (unwritten) history.replaceState(history.state, "", unwritten);
    unwritten = "";
  }

  /** @param {string} address */
  function push(address) {
    write();
    history.pushState(history.state, "", address);
    settings = undefined;
  }

  /** Changes that come with the same `gesture` share one entry. */
  function record(gesture = Symbol()) {
    const now = current();
    if (following || !now) return;
    if (now.settings !== settings && gesture !== lastGesture) {
      push(now.address);
      lastGesture = gesture;
    }
    [settings, unwritten] = [now.settings, now.address];
    clearTimeout(timer);
    timer = setTimeout(write, DELAY);
  }

  /**
   * What `open` does to reach an address is no change of the visitor's.
   * @param {() => Promise<void>} open
   */
  async function follow(open) {
    lastGesture = undefined;
    unwritten = "";
    following++;
    try {
      await open();
    } finally {
      following--;
    }
    settings = current()?.settings;
    record();
  }

  // This comes before `hashchange`, so no late address is written over the entry gone back to.
  addEventListener("popstate", () => (unwritten = ""));
  return { push, record, follow };
}
