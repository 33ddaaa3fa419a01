function handle = show(picture, name)
    % Show the bytes of a PNG file in a new figure. Where that fails, keep the file.

    file = [tempname() '.png'];
    output = fopen(file, 'w');
    fwrite(output, picture, 'uint8');
    fclose(output);
    try
        pixels = imread(file);
        handle = figure('Name', name, 'Color', 'w');
        frame = axes('Parent', handle, 'Position', [0 0 1 1]);
        image(pixels, 'Parent', frame);
        axis(frame, 'image', 'off');
    catch problem
        warning('fsdapy:noFigure', 'The plot cannot be shown (%s). It is in %s', ...
                problem.message, file);
        handle = [];
        return
    end
    delete(file);
end
