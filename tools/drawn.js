// What an output's figures and boxes show, or null while anything moves. A place is a share of the
// plot's width or height, from its bottom left corner.
view => {
    const seen = selector => [...view.querySelectorAll(selector)].filter(e => e.checkVisibility());
    const moving = seen('.bqplot.figure').flatMap(figure => [...figure.querySelectorAll('*')]);
    if (moving.some(element => element.__transition)) return null;

    const figures = seen('.bqplot.figure').map(figure => {
        const plot = figure.querySelector('.plotarea_events').getBoundingClientRect();
        const place = (element, x = 0, y = 0) => {
            const point = new DOMPoint(x, y).matrixTransform(element.getScreenCTM());
            return [(point.x - plot.left) / plot.width, (plot.bottom - point.y) / plot.height];
        };
        const axes = [[], []];
        for (const axis of figure.querySelectorAll('g.axis')) {
            const label = axis.querySelector('.axislabel');
            const side = label.getAttribute('transform') ? 1 : 0;
            const ticks = [...axis.querySelectorAll('.tick[opacity="1"]')];
            axes[side].push({
                label: label.textContent,
                // d3 shifts a tick by half a pixel, to draw it crisply.
                ticks: ticks.map(tick => [tick.textContent, place(tick, -0.5, -0.5)[side]]),
            });
        }
        const drawn = selector => [...figure.querySelectorAll(selector)]
            .filter(element => !element.closest('[style*="display: none"]'));
        const dots = drawn('.object_grp > path.dot').map(dot => {
            const {fill, stroke} = dot.style;
            return {place: place(dot.parentNode), colour: fill === 'none' ? stroke : fill};
        });
        const texts = drawn('.object_grp > text.label').map(text => (
            {place: place(text.parentNode), text: text.textContent}
        ));
        const curves = drawn('g.curve > path.line[d]').flatMap(path => {
            const start = path.getAttribute('d').match(/^M([-\d.e]+),([-\d.e]+)/);
            return start ? [{place: place(path, +start[1], +start[2])}] : [];
        });
        return {size: [plot.width, plot.height], axes, dots, texts, curves};
    });
    const boxes = seen('.cmix-slider, .widget-text:has(> input[type=number])').map(box => (
        [box.querySelector('label').textContent, box.querySelector('input').value]
    ));
    return {figures, boxes};
}
