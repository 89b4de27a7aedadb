import { createPlayer } from "./player.js";

export default {
  render({ model, el }) {
    const player = createPlayer(el);
    const load = () => player.load(model.get("replay"));
    model.on("change:replay", load);
    load();
    return player.destroy;
  },
};
