// Photographs. Each is drawn anew before it is stored, which makes it small and leaves out where it was taken.

import { forgetPhoto } from "../offline/sending.js";
import { all, get, put, uuid } from "../offline/store.js";

const SIDE = 1600;
const MOST_BYTES = 20e6;
const byId = (id) => document.getElementById(id);

async function drawnAnew(file) {
  const image = await createImageBitmap(file, { imageOrientation: "from-image" });
  const scale = Math.min(1, SIDE / Math.max(image.width, image.height));
  const canvas = Object.assign(document.createElement("canvas"), { width: Math.ceil(image.width * scale), height: Math.ceil(image.height * scale) });
  const pen = Object.assign(canvas.getContext("2d"), { fillStyle: "white", imageSmoothingQuality: "high" });
  pen.fillRect(0, 0, canvas.width, canvas.height);
  pen.drawImage(image, 0, 0, canvas.width, canvas.height);
  return canvas.toDataURL("image/jpeg", 0.85);
}

export class Photos {
  /** `page` has the session's `token`, `taken()`, and `remove(photo)`, which says whether the server could. */
  constructor(page) {
    Object.assign(this, { page, dialog: byId("photos"), saved: [], unsent: [] });
    document.addEventListener("click", ({ target }) => {
      const act = target.closest("[data-photos]")?.dataset.photos;
      if (act) act === "open" ? this.dialog.showModal() : this.dialog.close();
    });
    this.dialog.addEventListener("change", ({ target }) => this.#take(target));
  }

  /** Those that the server has not refused. */
  get waiting() {
    return this.unsent.filter((photo) => !photo.refusal);
  }

  async update(saved = this.saved) {
    this.saved = saved;
    const kept = await all("photos").catch(() => []);
    this.unsent = kept.filter((photo) => photo.session === this.page.token).sort((a, b) => a.at - b.at);
    const shown = [...this.saved, ...this.unsent.filter(({ key }) => !this.saved.some(({ token }) => token === key))];
    for (const count of document.querySelectorAll("[data-photos=open] b")) count.textContent = shown.length || "";
    const signature = JSON.stringify(shown.map(({ token, key, refusal }) => [token, key, refusal]));
    if (signature !== this.signature) byId("photo-list").replaceChildren(...shown.map((photo) => this.#figure(photo)));
    this.signature = signature;
  }

  #say(cause, name = "") {
    for (const words of byId("photo-refusal").querySelectorAll("[data-cause]")) words.hidden = words.dataset.cause !== cause;
    byId("photo-refusal").firstElementChild.textContent = name;
    byId("photo-refusal").hidden = !cause;
  }

  #figure(photo) {
    const figure = byId("photo").content.firstElementChild.cloneNode(true);
    const subject = this.dialog.querySelector(`[data-subject=${photo.kind}]`).parentElement.textContent.trim();
    const image = Object.assign(figure.querySelector("img"), { alt: subject });
    if (photo.key) get("images", photo.key).then((kept) => kept && (image.src = kept.image));
    else image.src = photo.image;
    figure.querySelector("b").textContent = subject;
    figure.querySelector(".tag").hidden = !photo.key;
    figure.querySelector(".text-danger").textContent = photo.refusal ?? "";
    figure.querySelector("button").addEventListener("click", async () => {
      if (photo.key) await forgetPhoto(photo);
      this.#say(photo.key || (await this.page.remove(photo)) ? "" : "needs-server");
      await this.update();
    });
    return figure;
  }

  async #take(input) {
    const [file] = input.files;
    if (!file) return;
    const image = file.size <= MOST_BYTES && (await drawnAnew(file).catch(() => null));
    input.value = "";
    if (!image) return this.#say(file.size > MOST_BYTES ? "too-large" : "no-image", file.name);
    const photo = { key: uuid(), session: this.page.token, kind: input.dataset.subject, at: Date.now() };
    const storing = put("images", { key: photo.key, image }).then(() => put("photos", photo));
    this.#say(await storing.then(() => "", () => "no-room"));
    await this.update();
    this.page.taken();
  }
}
