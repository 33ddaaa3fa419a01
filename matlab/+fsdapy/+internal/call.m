function outputs = call(name, inputs, wanted, random)
    % Call the Python function NAME, and return its first WANTED outputs in a cell.
    % If it is RANDOM, its seed comes from rand, so that rng(seed) repeats the call.

    seed = [];
    if random
        seed = floor(rand() * flintmax);
    end
    request = fsdapy.internal.encode({'matlab', name, inputs, seed});

    settings = fsdapy.setup();
    switch settings.route
        case 'py'
            reply = fsdapy.internal.decode(fsdapy.internal.via_py(request, settings.python));
        case 'library'
            reply = converse(@fsdapy.internal.via_library, request, settings.python);
        otherwise
            if exist('fsdapy_mex', 'file') ~= 3
                error('fsdapy:notBuilt', ...
                      'The MEX gateway is missing. Run: fsdapy matlab install DIR --octave');
            end
            reply = converse(@fsdapy_mex, request, settings.python);
    end

    for i = 1:numel(reply{3})
        warning('fsdapy:warning', '%s', reply{3}{i});
    end
    if strcmp(reply{1}, 'error')
        error(['fsdapy:' name ':' reply{4}], '%s', reply{2});
    end
    outputs = reply{2};
    for i = 1:numel(reply{4})
        handle = fsdapy.internal.show(reply{4}{i}, name);
        if isempty(reply{2}) && wanted > 0
            outputs = {handle};
        end
    end
    if wanted > numel(outputs)
        error('fsdapy:tooManyOutputs', '%s has %d output(s), not %d.', ...
              name, numel(outputs), wanted);
    end
    outputs = outputs(1:min(end, max(wanted, 1)));
end

function reply = converse(gateway, request, python)
    % Print the worker's progress until its answer comes. On Ctrl-C, end the worker.
    gateway('start', python);
    gateway('send', request);
    unanswered(true);
    finish = @unanswered;
    guard = onCleanup(@() finish(false, gateway));
    reply = {'text', ''};
    while strcmp(reply{1}, 'text')
        message = gateway('wait');
        if ~isempty(message)
            reply = fsdapy.internal.decode(message);
            if strcmp(reply{1}, 'text')
                fprintf('%s', reply{2});
            end
        end
    end
    unanswered(false);
end

function unanswered(now_waiting, gateway)
    persistent waiting
    if nargin > 1 && waiting
        gateway('stop');
    end
    waiting = now_waiting;
end
