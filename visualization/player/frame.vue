<!-- The player in a frame that stays, so that a step is animated and the viewer's choices are kept. -->
<template>
  <iframe
    title="A crisis"
    sandbox="allow-scripts"
    :srcdoc="page"
    style="display: block; width: 100%; height: clamp(480px, 70vh, 800px); border: 0"
  ></iframe>
</template>

<script>
module.exports = {
  created() {
    window.addEventListener("message", this.hear);
  },
  destroyed() {
    window.removeEventListener("message", this.hear);
  },
  watch: {
    replays() {
      this.tell();
    },
  },
  methods: {
    hear({ source }) {
      if (source === this.$el.contentWindow) this.tell(); // it is ready
    },
    tell() {
      this.$el.contentWindow?.postMessage(this.replays, "*");
    },
  },
};
</script>
