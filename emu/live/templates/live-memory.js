// Keeps what the user has chosen across a reload. Each tab has its own, and it goes when the tab is closed.

// `views` holds things that have a `state`, by name.
function remember(views, run) {
  for (const [name, view] of Object.entries(views)) {
    const key = `emu ${name} ${run}`;
    // A browser may forbid the storage.
    try {
      view.state = JSON.parse(sessionStorage.getItem(key));
    } catch {}
    const keep = () => {
      try {
        sessionStorage.setItem(key, JSON.stringify(view.state));
      } catch {}
    };
    for (const kind of ["chartchange", "mapchange", "pagehide"]) addEventListener(kind, keep);
  }
}
