import { observe } from 'doppio-objects';
import { connect } from 'doppio-objects/client';
import * as models from './model.ts';

const element = <Element extends HTMLElement>(id: string): Element => document.getElementById(id) as Element;
const show = (id: string, text: unknown): void => element(id).replaceChildren(String(text));
const showError = (error: Error): void => show('message', error.message);

const client = await connect('api', { models, onError: showError });
const roaster = await client.document(models.Roaster);

function render(): void {
  show('status', client.status);
  show('beanCelsius', roaster.beanCelsius.toFixed(1));
  show('drumCelsius', roaster.drumCelsius.toFixed(1));
  for (const name of ['burner', 'fan'] as const) element<HTMLInputElement>(name).valueAsNumber = roaster[name];
  const stages = roaster.profile.map(({ name, seconds }) =>
    Object.assign(document.createElement('li'), { textContent: `${name}, ${seconds} s` }),
  );
  element('profile').replaceChildren(...stages);
}

for (const name of ['burner', 'fan'] as const) {
  element(name).oninput = () => {
    roaster[name] = element<HTMLInputElement>(name).valueAsNumber;
  };
}
element('stop').onclick = () => roaster.stop().catch(showError);
element('roast').onclick = () =>
  roaster
    .roast(undefined, { onProgress: (fraction) => element('progress').setAttribute('value', String(fraction)) })
    .then(({ peakCelsius }) => show('message', `Done. The beans reached ${peakCelsius} °C.`), showError);

observe(roaster, render, { deep: true });
client.onStatus(render);
render();
