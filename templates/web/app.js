{% include "report.js" %}

each("form.progress", form => {
  const look = async () => {
    const answer = await fetch(form.dataset.state);
    const job = answer.ok ? await answer.json() : {};
    if (!job.running || String(job.shown) !== form.dataset.shown) return location.reload();
    if (job.done) form.querySelector("progress").value = job.done;
    if (!form.querySelector("button").disabled) form.querySelector("[role=status]").textContent = job.step;
    setTimeout(look, 300);
  };
  look();
});

// The server would only break off such an upload, with no page to say why.
each("form[data-limit]", form => form.addEventListener("change", () => {
  const files = [...form.querySelectorAll("[type=file]")].flatMap(input => [...input.files]);
  const size = files.reduce((sum, file) => sum + file.size + 2000, 0);
  form.elements.files.setCustomValidity(size > form.dataset.limit ? form.dataset.tooLarge : "");
}));
