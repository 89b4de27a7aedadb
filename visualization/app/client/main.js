// Starts the app, and says when its server is away.
import { h } from "anwser/player/dom.js";
import { startApp } from "anwser/client/app.js";
import { connect } from "anwser/client/server.js";

const notice = h("p.anwser.offline", { role: "alert" });
let started = null;
document.body.append(notice);
started = await startApp(document.body, connect((connected) => {
  notice.textContent = connected ? "" : "The app's server does not answer. You can still step through this crisis. Your changes will be run as soon as it is back.";
  document.body.classList.toggle("disconnected", !connected);
  if (connected) started?.refresh();
}));
