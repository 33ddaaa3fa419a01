function message = via_library(action, value)
    % Do through loadlibrary what fsdapy_mex does. Octave cannot run this file.

    if strcmp(action, 'stop')
        if libisloaded('libfsdapy')
            unloadlibrary('libfsdapy');
        end
    elseif strcmp(action, 'start')
        if ~libisloaded('libfsdapy')
            load_library();
        end
        restore = fsdapy.internal.hide_libraries();
        check(calllib('libfsdapy', 'fsdapy_start', value));
        clear restore;
    elseif strcmp(action, 'send')
        check(calllib('libfsdapy', 'fsdapy_send', value, numel(value)));
    else
        [status, count] = calllib('libfsdapy', 'fsdapy_wait', 100, int32(0));
        check(status);
        message = zeros(count, 1);
        if count > 0
            [status, message] = calllib('libfsdapy', 'fsdapy_receive', message, count);
            check(status);
        end
    end
end

function load_library()
    settings = fsdapy.setup();
    files = fullfile(settings.folder, {'libfsdapy.so', 'libfsdapy.dylib', 'libfsdapy.dll'});
    file = files{1 + ismac() + 2 * ispc()};
    if ~isfile(file)
        error('fsdapy:notBuilt', ...
              '%s is missing. Run "fsdapy matlab install" again with a C compiler.', file);
    end
    loadlibrary(file, fullfile(settings.folder, 'fsdapy.h'), 'alias', 'libfsdapy');
end

function check(status)
    if status == 3
        error('fsdapy:noPython', '%s', calllib('libfsdapy', 'fsdapy_last_error'));
    elseif status ~= 0
        error('fsdapy:workerLost', '%s', calllib('libfsdapy', 'fsdapy_last_error'));
    end
end
