import { useCached } from 'halflife-cache/react';
import { h, render } from 'preact';
import { users } from './caches';

const root = document.querySelector('#root');
const Name = ({ id }) => useCached(users, id).value?.name;
const show = (id) => render(h(Name, { id }), root);
show(1);

Object.assign(globalThis, { users, show, unmount: () => render(null, root) });
