import { mount, unmount } from 'svelte';
import { SvelteMap } from 'svelte/reactivity';
import { users } from './caches';
import UserName from './user-name.svelte.js';

const state = new SvelteMap([['id', 1]]);
const component = mount(UserName, {
  target: document.querySelector('#root'),
  props: {
    get id() {
      return state.get('id');
    },
  },
});

Object.assign(globalThis, {
  users,
  show: (id) => void state.set('id', id),
  unmount: () => unmount(component),
});
