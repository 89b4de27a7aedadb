// Zoom and pan, by wheel, drag and pinch. A point is drawn at point × zoom + (x, y).
import { clamp } from "anwser/player/dom.js";

const MOST_ZOOM = 40;

export function createCamera(canvas, { onMove, onHover, onClick }) {
  const pointers = new Map();
  let travelled = 0;
  const camera = {
    zoom: 1, x: 0, y: 0,
    zoomBy(factor, atX = canvas.clientWidth / 2, atY = canvas.clientHeight / 2) {
      const by = clamp(camera.zoom * factor, 1, MOST_ZOOM) / camera.zoom;
      camera.zoom *= by;
      camera.panBy((atX - camera.x) * (1 - by), (atY - camera.y) * (1 - by));
    },
    panBy(dx, dy) {
      camera.x = clamp(camera.x + dx, canvas.clientWidth * (1 - camera.zoom), 0);
      camera.y = clamp(camera.y + dy, canvas.clientHeight * (1 - camera.zoom), 0);
      canvas.style.touchAction = camera.zoom > 1 ? "none" : "pan-y";
      onMove();
    },
  };

  const spread = () => {
    const [a, b] = pointers.values();
    return b ? Math.hypot(a.x - b.x, a.y - b.y) : 1;
  };
  const listen = (type, handler) => canvas.addEventListener(type, handler, { passive: false });

  listen("wheel", (event) => {
    if (camera.zoom === 1 && event.deltaY > 0) return; // nothing to undo, so let the page scroll
    event.preventDefault();
    const pixels = event.deltaY * (event.deltaMode ? 30 : 1);
    camera.zoomBy(Math.exp(-0.002 * pixels), event.offsetX, event.offsetY);
  });
  listen("pointerdown", (event) => {
    pointers.set(event.pointerId, { x: event.offsetX, y: event.offsetY });
    canvas.setPointerCapture(event.pointerId);
    travelled = 0;
  });
  listen("pointermove", ({ pointerId, offsetX: x, offsetY: y }) => {
    const last = pointers.get(pointerId);
    if (!last) return onHover(x, y);
    const before = spread();
    pointers.set(pointerId, { x, y });
    travelled += Math.hypot(x - last.x, y - last.y);
    if (pointers.size > 1) camera.zoomBy(spread() / before, x, y);
    camera.panBy((x - last.x) / pointers.size, (y - last.y) / pointers.size);
  });
  for (const end of ["pointerup", "pointercancel"]) listen(end, (e) => pointers.delete(e.pointerId));
  listen("pointerleave", () => onHover(NaN, NaN));
  listen("click", (event) => travelled < 6 && onClick(event.offsetX, event.offsetY));
  return camera;
}
